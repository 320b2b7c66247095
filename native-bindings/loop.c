// How the event loop calls JavaScript: when a descriptor is readable, or on every turn while frames keep coming.
#include <stdlib.h>
#include <sys/socket.h>

#include "handle.h"

static void call_back(struct handle *handle) {
  napi_env env = handle->env;
  napi_handle_scope scope;
  napi_value callback, receiver, exception;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, handle->callback, &callback);
  napi_get_global(env, &receiver);
  if (napi_make_callback(env, handle->context, receiver, callback, 0, NULL, NULL) == napi_pending_exception) {
    napi_get_and_clear_last_exception(env, &exception);
    napi_fatal_exception(env, exception);
  }
  napi_close_handle_scope(env, scope);
}

static void on_readable(uv_poll_t *poll, int status, int events) {
  (void)events;
  struct handle *handle = poll->data;
  // libuv stops at POLLERR. A socket's error, such as ENETDOWN, clears when read; a deleted TAP stays dead.
  int error;
  socklen_t length = sizeof error;
  if (status < 0 && getsockopt(handle->port.fd, SOL_SOCKET, SO_ERROR, &error, &length) == 0) {
    uv_poll_start(poll, UV_READABLE, on_readable);
  }
  if (!handle->port.driver) device_drain(handle->port.fd);
  call_back(handle);
}

static void on_turn(uv_idle_t *idle) { call_back(idle->data); }

int loop_register(struct handle *handle, napi_value callback) {
  uv_loop_t *loop;
  napi_get_uv_event_loop(handle->env, &loop);
  if (handle->registered) return UV_EEXIST;
  int fd = handle->port.fd;
  int error = fd < 0 ? uv_idle_init(loop, &handle->watcher.idle) : uv_poll_init(loop, &handle->watcher.poll, fd);
  if (error) return error;
  handle->registered = true;
  handle->holders++;
  handle->watcher.any.data = handle;
  napi_value name;
  napi_create_string_utf8(handle->env, "srv6d", NAPI_AUTO_LENGTH, &name);
  napi_create_reference(handle->env, callback, 1, &handle->callback);
  napi_async_init(handle->env, NULL, name, &handle->context);
  return 0;
}

// A descriptor that is not in the epoll set costs its sender no wake-up.
void loop_listen(struct handle *handle, bool on) {
  if (!handle->registered) return;
  if (handle->watcher.any.type == UV_IDLE) on ? uv_idle_start(&handle->watcher.idle, on_turn) : uv_idle_stop(&handle->watcher.idle);
  else on ? uv_poll_start(&handle->watcher.poll, UV_READABLE, on_readable) : uv_poll_stop(&handle->watcher.poll);
}

void let_go(struct handle *handle) {
  if (--handle->holders == 0) free(handle);
}

static void on_closed(uv_handle_t *watcher) { let_go(watcher->data); }

void loop_leave(struct handle *handle) {
  if (!handle->registered) return;
  uv_close(&handle->watcher.any, on_closed);
  napi_delete_reference(handle->env, handle->callback);
  napi_async_destroy(handle->env, handle->context);
}
