// Work that runs in libuv's thread pool. Opening or closing a socket, and attaching a guard, wait for an RCU grace
// period. That is tens of milliseconds, in which the rings of a forwarding thread would overflow.
#pragma once

#include <node_api.h>

// The first member of a larger struct, which holds what the work needs.
struct job {
  // In another thread.
  void (*run)(struct job *job);
  // Back in the caller's thread. Returns the result, which may be NULL, or throws.
  napi_value (*finish)(napi_env env, struct job *job);
  napi_async_work work;
  napi_deferred deferred;
};

// Copies the `size` bytes of the job, and returns a promise of its result.
napi_value job_start(napi_env env, const struct job *job, size_t size);
