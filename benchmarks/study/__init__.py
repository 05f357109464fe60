"""The numerical study of Soussen, Idier, Duan and Brie (2015), with `solve` added."""
