// The Node-API face of the drivers. src/ports/native.ts describes each function.
#include <errno.h>
#include <limits.h>
#include <node_api.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>
#include <uv.h>

#include "port.h"

// A port, or the watch on devices, which has only a descriptor. JavaScript and libuv each hold it.
struct handle {
  struct port port;
  size_t pool_size;
  napi_env env;
  napi_ref options, callback;
  napi_async_context context;
  uv_poll_t poll;
  bool polling, closed;
  int holders;
};

#define ARGUMENTS(count)   \
  napi_value args[count];  \
  size_t argc = count;     \
  napi_get_cb_info(env, info, &argc, args, NULL, NULL)

static napi_value number(napi_env env, int32_t value) {
  napi_value result;
  napi_create_int32(env, value, &result);
  return result;
}

static napi_value boolean(napi_env env, bool value) {
  napi_value result;
  napi_get_boolean(env, value, &result);
  return result;
}

static napi_value text(napi_env env, const char *value) {
  napi_value result;
  napi_create_string_utf8(env, value, NAPI_AUTO_LENGTH, &result);
  return result;
}

static napi_value property(napi_env env, napi_value object, const char *name) {
  napi_value result = NULL;
  napi_get_named_property(env, object, name, &result);
  return result;
}

static int32_t int_of(napi_env env, napi_value value) {
  int32_t result = 0;
  napi_get_value_int32(env, value, &result);
  return result;
}

static bool text_of(napi_env env, napi_value value, char *buffer, size_t size) {
  return napi_get_value_string_utf8(env, value, buffer, size, NULL) == napi_ok;
}

// Throws what Node itself would: an Error with `code` and `syscall`.
static napi_value throw_errno(napi_env env, const char *step, int error) {
  napi_value exception;
  napi_create_error(env, text(env, uv_err_name(-error)), text(env, strerror(error)), &exception);
  napi_set_named_property(env, exception, "syscall", text(env, step));
  napi_throw(env, exception);
  return NULL;
}

static void unmap_pool(napi_env env, void *memory, void *size) {
  (void)env;
  munmap(memory, (size_t)size);
}

static napi_value map_pool(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  size_t size = int_of(env, args[0]);
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) return throw_errno(env, "mmap", errno);
  // A huge page would make two megabytes resident for each corner that is touched.
  madvise(memory, size, MADV_NOHUGEPAGE);
  napi_value pool = NULL;
  napi_create_external_arraybuffer(env, memory, size, unmap_pool, (void *)size, &pool);
  return pool;
}

static void let_go(struct handle *handle) {
  if (--handle->holders == 0) free(handle);
}

static void on_poll_closed(uv_handle_t *poll) { let_go(poll->data); }

static void close_port(struct port *port) {
  // Plain memory takes the ring's place, so that the pool never has a hole.
  if (port->ring_mapped) {
    mmap(port->pool + port->ring, (size_t)port->ring_slots * RING_SLOT, PROT_READ | PROT_WRITE,
         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
  }
  if (port->fd >= 0) close(port->fd);
}

static void close_handle(struct handle *handle) {
  if (handle->closed) return;
  handle->closed = true;
  if (handle->polling) {
    uv_close((uv_handle_t *)&handle->poll, on_poll_closed);
    napi_delete_reference(handle->env, handle->callback);
    napi_async_destroy(handle->env, handle->context);
  }
  close_port(&handle->port);
  if (handle->options) napi_delete_reference(handle->env, handle->options);
}

// At exit the pool may be gone already, and the kernel closes the rest.
static void on_collected(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  struct handle *handle = data;
  handle->port.ring_mapped = false;
  close_handle(handle);
  let_go(handle);
}

static napi_value new_handle(napi_env env, struct handle contents) {
  struct handle *handle = malloc(sizeof *handle);
  if (!handle) abort();
  *handle = contents;
  handle->env = env;
  handle->holders = 1;
  napi_value result = NULL;
  napi_create_external(env, handle, on_collected, NULL, &result);
  return result;
}

static struct handle *handle_of(napi_env env, napi_value value) {
  struct handle *handle;
  if (napi_get_value_external(env, value, (void **)&handle) == napi_ok && !handle->closed) return handle;
  throw_errno(env, "handle", EBADF);
  return NULL;
}

static bool read_options(napi_env env, napi_value options, struct handle *handle) {
  struct port *port = &handle->port;
  char driver[16] = "";
  size_t batches_size = 0;
  text_of(env, property(env, options, "driver"), driver, sizeof driver);
  text_of(env, property(env, options, "device"), port->device, sizeof port->device);
  napi_get_arraybuffer_info(env, property(env, options, "pool"), (void **)&port->pool, &handle->pool_size);
  napi_get_arraybuffer_info(env, property(env, options, "batches"), (void **)&port->batches, &batches_size);
  napi_get_value_bool(env, property(env, options, "outgoing"), &port->outgoing);
  port->driver = strcmp(driver, "tap") == 0 ? &tap_driver : &packet_driver;
  port->mtu = int_of(env, property(env, options, "mtu"));
  port->ring_slots = int_of(env, property(env, options, "ringSlots"));
  port->spill = int_of(env, property(env, options, "offset"));
  int64_t end = (int64_t)port->spill + SPILL_BYTES + (int64_t)port->ring_slots * RING_SLOT;
  if (port->spill < 0 || port->ring_slots < 0 || end > (int64_t)handle->pool_size) return false;
  port->ring = port->spill + SPILL_BYTES;
  return batches_size >= sizeof(struct batches) && (port->ring_slots & (port->ring_slots - 1)) == 0;
}

static napi_value open_port(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle handle = {.port.fd = -1};
  if (!read_options(env, args[0], &handle)) return throw_errno(env, "options", EINVAL);
  char netns[PATH_MAX];
  bool elsewhere = text_of(env, property(env, args[0], "netns"), netns, sizeof netns);
  int home = elsewhere ? netns_enter(netns) : 0;
  if (home < 0) return throw_errno(env, "setns", errno);
  int result = handle.port.driver->open(&handle.port);
  int error = errno;
  if (elsewhere) netns_leave(home);
  if (result < 0) {
    close_port(&handle.port);
    return throw_errno(env, handle.port.failed, error);
  }
  // The options hold the pool and the batches, which must outlive the port.
  napi_create_reference(env, args[0], 1, &handle.options);
  return new_handle(env, handle);
}

static napi_value watch_devices(napi_env env, napi_callback_info info) {
  (void)info;
  int fd = device_watch();
  return fd < 0 ? throw_errno(env, "netlink", errno) : new_handle(env, (struct handle){.port.fd = fd});
}

static void on_readable(uv_poll_t *poll, int status, int events) {
  (void)events;
  struct handle *handle = poll->data;
  napi_env env = handle->env;
  // libuv stops at POLLERR. A socket's error, such as ENETDOWN, clears when read; a deleted TAP stays dead.
  int error;
  socklen_t length = sizeof error;
  if (status < 0 && getsockopt(handle->port.fd, SOL_SOCKET, SO_ERROR, &error, &length) == 0) {
    uv_poll_start(poll, UV_READABLE, on_readable);
  }
  if (!handle->port.driver) device_drain(handle->port.fd);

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

static napi_value when_readable(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct handle *handle = handle_of(env, args[0]);
  if (!handle) return NULL;
  uv_loop_t *loop;
  napi_get_uv_event_loop(env, &loop);
  int error = handle->polling ? UV_EEXIST : uv_poll_init(loop, &handle->poll, handle->port.fd);
  if (error) return throw_errno(env, "uv_poll_init", -error);
  handle->polling = true;
  handle->holders++;
  handle->poll.data = handle;
  napi_create_reference(env, args[1], 1, &handle->callback);
  napi_async_init(env, NULL, text(env, "srv6d"), &handle->context);
  uv_poll_start(&handle->poll, UV_READABLE, on_readable);
  return NULL;
}

static napi_value receive_batch(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = handle_of(env, args[0]);
  return handle ? number(env, handle->port.driver->receive(&handle->port)) : NULL;
}

static napi_value send_batch(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct handle *handle = handle_of(env, args[0]);
  if (!handle) return NULL;
  int count = int_of(env, args[1]);
  if (count < 0 || count > TX_BATCH) return throw_errno(env, "send", EINVAL);
  for (int i = 0; i < count; i++) {
    struct tx_frame frame = handle->port.batches->tx[i];
    if (frame.start < 0 || frame.end < frame.start || (size_t)frame.end > handle->pool_size) {
      return throw_errno(env, "send", EFAULT);
    }
  }
  return number(env, handle->port.driver->send(&handle->port, count));
}

static napi_value take_missed(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = handle_of(env, args[0]);
  if (!handle) return NULL;
  struct port *port = &handle->port;
  napi_value result;
  napi_create_uint32(env, port->lost + (port->driver->missed ? port->driver->missed(port) : 0), &result);
  port->lost = 0;
  return result;
}

static napi_value close_call(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = handle_of(env, args[0]);
  if (handle) close_handle(handle);
  return NULL;
}

static napi_value describe_device(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  char name[IFNAMSIZ] = "";
  struct device_info device;
  text_of(env, args[0], name, sizeof name);
  if (device_info(name, &device) < 0) return errno == ENODEV ? NULL : throw_errno(env, "ioctl", errno);
  napi_value result, mac;
  napi_create_object(env, &result);
  napi_create_buffer_copy(env, sizeof device.mac, device.mac, NULL, &mac);
  napi_set_named_property(env, result, "index", number(env, device.index));
  napi_set_named_property(env, result, "mtu", number(env, device.mtu));
  napi_set_named_property(env, result, "up", boolean(env, device.up));
  napi_set_named_property(env, result, "ethernet", boolean(env, device.ethernet));
  napi_set_named_property(env, result, "mac", mac);
  return result;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {.utf8name = "mapPool", .method = map_pool},
      {.utf8name = "open", .method = open_port},
      {.utf8name = "receive", .method = receive_batch},
      {.utf8name = "send", .method = send_batch},
      {.utf8name = "takeMissed", .method = take_missed},
      {.utf8name = "watchDevices", .method = watch_devices},
      {.utf8name = "whenReadable", .method = when_readable},
      {.utf8name = "close", .method = close_call},
      {.utf8name = "describeDevice", .method = describe_device},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
