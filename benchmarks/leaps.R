# Arguments: a file of doubles holding A by columns and then y; m; n; the largest size; the method.
# Prints the seconds that the search took, then a support on each line.
library(leaps)
arguments <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(arguments[2:4])
data <- matrix(readBin(arguments[1], "double", shape[1] * (shape[2] + 1)), shape[1])
A <- data[, 1:shape[2]]
colnames(A) <- 0:(shape[2] - 1)
seconds <- system.time(
  fit <- regsubsets(A, data[, shape[2] + 1], nvmax = shape[3], method = arguments[5],
                    intercept = FALSE, really.big = TRUE)
)[["elapsed"]]
chosen <- summary(fit, matrix = FALSE)$which
cat(seconds, "\n")
for (row in seq_len(nrow(chosen))) cat(colnames(chosen)[chosen[row, ]], "\n")
