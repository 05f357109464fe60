// Leaving Python for a search, and calling back into it.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

#include "l0path/detail/core/basics.hpp"

namespace l0path::bindings {

namespace py = pybind11;

template <class Scalar>
using Array = py::array_t<Scalar, py::array::c_style | py::array::forcecast>;

/// Makes a call of Python's C interface that may wait for the GIL. An interpreter that is exiting
/// ends such a thread by unwinding its stack, which destructors that need the GIL cannot survive.
/// The thread sleeps here instead, until the process ends, as it does from Python 3.14.
template <class Call>
PYBIND11_NOINLINE void call_or_sleep(const Call& call) {
  struct Sleeper {
    bool returned = false;
    ~Sleeper() {
      while (!returned) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } sleeper;
  call();
  sleeper.returned = true;
}

/// The state that this thread put aside with the GIL.
inline thread_local PyThreadState* set_aside = nullptr;

/// This thread is without the GIL while the object lives.
class Released {
 public:
  Released() { set_aside = PyEval_SaveThread(); }
  Released(const Released&) = delete;
  ~Released() {
    call_or_sleep([] { PyEval_RestoreThread(set_aside); });
  }
};

/// Takes the GIL back for a while. Only a thread that has a `Released` may.
class Acquired {
 public:
  Acquired() {
    call_or_sleep([] { PyEval_RestoreThread(set_aside); });
  }
  Acquired(const Acquired&) = delete;
  ~Acquired() { set_aside = PyEval_SaveThread(); }
};

inline py::object call(py::handle function, const py::object& argument) {
  PyObject* result = nullptr;
  call_or_sleep([&] { result = PyObject_CallOneArg(function.ptr(), argument.ptr()); });
  if (!result) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

/// These two copy without NumPy, which would give up the GIL for a long array.
inline Vector to_eigen(const Array<double>& array) {
  return Vector::Map(array.data(), array.size());
}

inline Array<double> to_numpy(const ConstVectorRef& vector) {
  Array<double> array(vector.size());
  Vector::Map(array.mutable_data(), vector.size()) = vector;
  return array;
}

template <class Scalar>
std::vector<Scalar> to_vector(py::handle values) {
  const auto array = values.cast<Array<Scalar>>();
  return {array.data(), array.data() + array.size()};
}

/// Takes an attribute, unless it is None.
template <class Value>
void read(py::handle settings, const char* name, Value& value) {
  if (const py::object field = settings.attr(name); !field.is_none()) value = field.cast<Value>();
}

/// A progress callback that answers Ctrl-C, and calls `progress` unless that is None.
inline auto reporter(py::handle progress) {
  return [progress](std::ptrdiff_t done) {
    const Acquired gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!progress.is_none()) call(progress, py::int_(done));
  };
}

}  // namespace l0path::bindings
