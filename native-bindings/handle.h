#pragma once

#include <node_api.h>
#include <uv.h>

#include "port.h"

// A port; a watch or a guard, which has only a descriptor; or a ticker, which has not even that.
// JavaScript and libuv each hold it.
struct handle {
  struct port port;
  size_t pool_size;
  napi_env env;
  napi_ref options, callback;
  napi_async_context context;
  union {
    uv_handle_t any;
    uv_poll_t poll;
    uv_idle_t idle;
  } watcher;
  bool registered, closed;
  int holders;
};

// Returns 0 or libuv's error.
int loop_register(struct handle *handle, napi_value callback);
void loop_listen(struct handle *handle, bool on);
void loop_leave(struct handle *handle);
void let_go(struct handle *handle);
