// The Node-API face of the drivers. src/ports/native.ts describes each function.
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "guard.h"
#include "handle.h"
#include "job.h"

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

// Fails on a text that does not fit: cut short, a name could be that of another device.
static bool text_of(napi_env env, napi_value value, char *buffer, size_t size) {
  size_t length;
  return napi_get_value_string_utf8(env, value, NULL, 0, &length) == napi_ok && length < size &&
         napi_get_value_string_utf8(env, value, buffer, size, NULL) == napi_ok;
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

static napi_value discard_pages(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  uint8_t *pool = NULL;
  size_t size = 0;
  napi_get_arraybuffer_info(env, args[0], (void **)&pool, &size);
  int32_t offset = int_of(env, args[1]), bytes = int_of(env, args[2]);
  if (offset < 0 || bytes < 0 || (size_t)offset + bytes > size) return throw_errno(env, "madvise", EINVAL);
  return madvise(pool + offset, bytes, MADV_DONTNEED) < 0 ? throw_errno(env, "madvise", errno) : NULL;
}

// The slow part of closing. It touches no other port.
static void close_descriptors(struct port *port) {
  if (port->driver && port->driver->close) port->driver->close(port);
  if (port->fd >= 0) close(port->fd);
}

static void begin_close(struct handle *handle) {
  const struct driver *driver = handle->port.driver;
  handle->closed = true;
  loop_leave(handle);
  if (driver && driver->before_close) driver->before_close(&handle->port);
}

static void end_close(napi_env env, struct handle *handle) {
  const struct driver *driver = handle->port.driver;
  if (driver && driver->after_close) driver->after_close(&handle->port);
  if (handle->options) napi_delete_reference(env, handle->options);
}

static void close_handle(struct handle *handle) {
  if (handle->closed) return;
  begin_close(handle);
  close_descriptors(&handle->port);
  end_close(handle->env, handle);
}

// At exit the pool may be gone already, and the kernel closes the rest.
static void on_collected(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  struct handle *handle = data;
  handle->port.abandoned = true;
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

static struct handle *port_of(napi_env env, napi_value value) {
  struct handle *handle = handle_of(env, value);
  if (!handle || handle->port.driver) return handle;
  throw_errno(env, "handle", EBADF);
  return NULL;
}

static bool read_umem(napi_env env, napi_value umem, struct handle *handle) {
  struct xdp_state *xdp = &handle->port.xdp;
  size_t size = 0;
  napi_get_arraybuffer_info(env, property(env, umem, "state"), (void **)&xdp->umem, &size);
  xdp->base = int_of(env, property(env, umem, "offset"));
  xdp->chunks = int_of(env, property(env, umem, "chunks"));
  return xdp->base >= 0 && xdp->chunks > 0 && xdp->base + (size_t)xdp->chunks * CHUNK <= handle->pool_size &&
         size >= sizeof(struct umem) + 2 * (size_t)xdp->chunks * sizeof(int32_t);
}

static bool read_options(napi_env env, napi_value options, struct handle *handle) {
  struct port *port = &handle->port;
  char driver[16] = "";
  size_t batches_size = 0;
  text_of(env, property(env, options, "driver"), driver, sizeof driver);
  if (!text_of(env, property(env, options, "device"), port->device, sizeof port->device)) return false;
  napi_get_arraybuffer_info(env, property(env, options, "pool"), (void **)&port->pool, &handle->pool_size);
  napi_get_arraybuffer_info(env, property(env, options, "batches"), (void **)&port->batches, &batches_size);
  napi_get_value_bool(env, property(env, options, "outgoing"), &port->outgoing);
  napi_get_value_bool(env, property(env, options, "shared"), &port->shared);
  port->takes = int_of(env, property(env, options, "takes"));
  port->driver = strcmp(driver, "tap") == 0 ? &tap_driver : strcmp(driver, "xdp") == 0 ? &xdp_driver : &packet_driver;
  if (port->driver == &xdp_driver && !read_umem(env, property(env, options, "umem"), handle)) return false;
  port->mtu = int_of(env, property(env, options, "mtu"));
  port->ring_slots = int_of(env, property(env, options, "ringSlots"));
  port->spill = int_of(env, property(env, options, "offset"));
  int64_t end = (int64_t)port->spill + SPILL_BYTES + (int64_t)port->ring_slots * RING_SLOT;
  if (port->spill < 0 || port->ring_slots < 0 || end > (int64_t)handle->pool_size) return false;
  port->ring = port->spill + SPILL_BYTES;
  return batches_size >= sizeof(struct batches) && (port->ring_slots & (port->ring_slots - 1)) == 0;
}

struct opening {
  struct job job;
  struct handle handle;
  bool elsewhere;
  char netns[PATH_MAX];
  int error;
};

static bool prepare_opening(napi_env env, napi_value options, struct opening *opening) {
  opening->handle = (struct handle){.port.fd = -1, .port.xdp = {.number = -1, .link = -1}, .env = env};
  if (!read_options(env, options, &opening->handle)) return false;
  napi_value path = property(env, options, "netns");
  napi_valuetype type = napi_undefined;
  napi_typeof(env, path, &type);
  opening->elsewhere = type != napi_undefined;
  if (opening->elsewhere && !text_of(env, path, opening->netns, sizeof opening->netns)) return false;
  // The options hold the pool and the batches, which must outlive the port.
  napi_create_reference(env, options, 1, &opening->handle.options);
  return true;
}

static void open_here(void *data) {
  struct opening *opening = data;
  struct port *port = &opening->handle.port;
  if (port->driver->open(port) == 0) return;
  opening->error = errno;
  close_descriptors(port);
}

static void run_opening(struct job *job) {
  struct opening *opening = (struct opening *)job;
  if (!opening->elsewhere) return open_here(opening);
  int error = netns_run(opening->netns, open_here, opening);
  if (!error) return;
  opening->error = error;
  opening->handle.port.failed = "setns";
}

static napi_value finish_opening(napi_env env, struct job *job) {
  struct opening *opening = (struct opening *)job;
  if (!opening->error) return new_handle(env, opening->handle);
  end_close(env, &opening->handle);
  return throw_errno(env, opening->handle.port.failed, opening->error);
}

static napi_value open_port(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct opening opening = {0};
  if (!prepare_opening(env, args[0], &opening)) return throw_errno(env, "options", EINVAL);
  run_opening(&opening.job);
  return finish_opening(env, &opening.job);
}

static napi_value open_in_background(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct opening opening = {.job = {.run = run_opening, .finish = finish_opening}};
  if (!prepare_opening(env, args[0], &opening)) return throw_errno(env, "options", EINVAL);
  return job_start(env, &opening.job, sizeof opening);
}

static napi_value watch(napi_env env, bool addresses) {
  int fd = device_watch(addresses);
  return fd < 0 ? throw_errno(env, "netlink", errno) : new_handle(env, (struct handle){.port.fd = fd});
}

static napi_value watch_devices(napi_env env, napi_callback_info info) {
  (void)info;
  return watch(env, false);
}

static napi_value watch_addresses(napi_env env, napi_callback_info info) {
  (void)info;
  return watch(env, true);
}

static bool entries_of(napi_env env, napi_value table, struct guard_entry **entries, size_t *count) {
  size_t size;
  if (napi_get_arraybuffer_info(env, table, (void **)entries, &size) != napi_ok) return false;
  *count = size / sizeof **entries;
  return size % sizeof **entries == 0;
}

static napi_value attach_guard(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct guard_entry *entries;
  size_t count;
  const char *failed;
  if (!entries_of(env, args[1], &entries, &count)) return throw_errno(env, "table", EINVAL);
  int link = guard_attach(int_of(env, args[0]), entries, count, &failed);
  return link < 0 ? throw_errno(env, failed, errno) : new_handle(env, (struct handle){.port.fd = link});
}

struct guarding {
  struct job job;
  napi_ref table;
  struct guard_entry *entries;
  size_t count;
  int device, link, error;
  const char *failed;
};

static void run_guarding(struct job *job) {
  struct guarding *guarding = (struct guarding *)job;
  guarding->link = guard_attach(guarding->device, guarding->entries, guarding->count, &guarding->failed);
  guarding->error = errno;
}

static napi_value finish_guarding(napi_env env, struct job *job) {
  struct guarding *guarding = (struct guarding *)job;
  napi_delete_reference(env, guarding->table);
  if (guarding->link < 0) return throw_errno(env, guarding->failed, guarding->error);
  return new_handle(env, (struct handle){.port.fd = guarding->link});
}

static napi_value attach_guard_in_background(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct guarding guarding = {.job = {.run = run_guarding, .finish = finish_guarding}, .device = int_of(env, args[0])};
  if (!entries_of(env, args[1], &guarding.entries, &guarding.count)) return throw_errno(env, "table", EINVAL);
  napi_create_reference(env, args[1], 1, &guarding.table);
  return job_start(env, &guarding.job, sizeof guarding);
}

static napi_value update_guard(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct guard_entry *entries;
  size_t count;
  const char *failed;
  struct handle *handle = handle_of(env, args[0]);
  if (!handle) return NULL;
  if (!entries_of(env, args[1], &entries, &count)) return throw_errno(env, "table", EINVAL);
  return guard_update(handle->port.fd, entries, count, &failed) < 0 ? throw_errno(env, failed, errno) : NULL;
}

static napi_value guarded_device(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = handle_of(env, args[0]);
  return handle ? number(env, guard_device(handle->port.fd)) : NULL;
}

static napi_value make_ticker(napi_env env, napi_callback_info info) {
  (void)info;
  return new_handle(env, (struct handle){.port.fd = -1});
}

static napi_value when_ready(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct handle *handle = handle_of(env, args[0]);
  int error = handle ? loop_register(handle, args[1]) : 0;
  if (error) return throw_errno(env, "uv_poll_init", -error);
  if (handle) loop_listen(handle, handle->port.fd >= 0);
  return NULL;
}

static napi_value listen_call(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct handle *handle = handle_of(env, args[0]);
  bool on = false;
  napi_get_value_bool(env, args[1], &on);
  if (handle) loop_listen(handle, on);
  return NULL;
}

static napi_value engage(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct handle *handle = port_of(env, args[0]);
  if (!handle) return NULL;
  struct port *port = &handle->port;
  if (!port->driver->engage) return throw_errno(env, "engage", ENOTSUP);
  return port->driver->engage(port, int_of(env, args[1])) < 0 ? throw_errno(env, port->failed, errno) : NULL;
}

// Whole milliseconds are small integers to V8, so reading this clock allocates nothing.
static napi_value milliseconds(napi_env env, napi_callback_info info) {
  (void)info;
  static uint64_t began;
  uint64_t unset = 0, now = uv_hrtime() / 1000000;
  __atomic_compare_exchange_n(&began, &unset, now, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  napi_value result;
  napi_create_int64(env, now - began, &result);
  return result;
}

static napi_value receive_batch(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = port_of(env, args[0]);
  return handle ? number(env, handle->port.driver->receive(&handle->port)) : NULL;
}

static napi_value send_batch(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct handle *handle = port_of(env, args[0]);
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
  struct handle *handle = port_of(env, args[0]);
  if (!handle) return NULL;
  struct port *port = &handle->port;
  napi_value result;
  napi_create_uint32(env, port->lost + (port->driver->missed ? port->driver->missed(port) : 0), &result);
  port->lost = 0;
  return result;
}

static napi_value take_refused_for_tags(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = port_of(env, args[0]);
  if (!handle) return NULL;
  napi_value result;
  napi_create_uint32(env, handle->port.refused_for_tags, &result);
  handle->port.refused_for_tags = 0;
  return result;
}

static napi_value recover(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = port_of(env, args[0]);
  if (!handle) return NULL;
  struct port *port = &handle->port;
  int result = port->driver->recover ? port->driver->recover(port) : 0;
  return result < 0 ? throw_errno(env, port->failed, errno) : boolean(env, result);
}

static napi_value is_attached(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = port_of(env, args[0]);
  return handle ? boolean(env, !handle->port.driver->attached || handle->port.driver->attached(&handle->port)) : NULL;
}

static napi_value close_call(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = handle_of(env, args[0]);
  if (handle) close_handle(handle);
  return NULL;
}

// It has a copy of the handle, because the original may be collected meanwhile.
struct closing {
  struct job job;
  struct handle handle;
};

static void run_closing(struct job *job) { close_descriptors(&((struct closing *)job)->handle.port); }

static napi_value finish_closing(napi_env env, struct job *job) {
  end_close(env, &((struct closing *)job)->handle);
  return NULL;
}

static napi_value close_in_background(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  struct handle *handle = handle_of(env, args[0]);
  if (!handle) return NULL;
  begin_close(handle);
  struct closing closing = {.job = {.run = run_closing, .finish = finish_closing}, .handle = *handle};
  return job_start(env, &closing.job, sizeof closing);
}

static napi_value describe_device(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  char name[IFNAMSIZ] = "";
  struct device_info device;
  if (!text_of(env, args[0], name, sizeof name)) return NULL;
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
      {.utf8name = "discardPages", .method = discard_pages},
      {.utf8name = "open", .method = open_port},
      {.utf8name = "openInBackground", .method = open_in_background},
      {.utf8name = "receive", .method = receive_batch},
      {.utf8name = "send", .method = send_batch},
      {.utf8name = "takeMissed", .method = take_missed},
      {.utf8name = "isAttached", .method = is_attached},
      {.utf8name = "watchDevices", .method = watch_devices},
      {.utf8name = "watchAddresses", .method = watch_addresses},
      {.utf8name = "attachGuard", .method = attach_guard},
      {.utf8name = "attachGuardInBackground", .method = attach_guard_in_background},
      {.utf8name = "updateGuard", .method = update_guard},
      {.utf8name = "guardedDevice", .method = guarded_device},
      {.utf8name = "takeRefusedForTags", .method = take_refused_for_tags},
      {.utf8name = "recover", .method = recover},
      {.utf8name = "makeTicker", .method = make_ticker},
      {.utf8name = "whenReady", .method = when_ready},
      {.utf8name = "listen", .method = listen_call},
      {.utf8name = "engage", .method = engage},
      {.utf8name = "milliseconds", .method = milliseconds},
      {.utf8name = "close", .method = close_call},
      {.utf8name = "closeInBackground", .method = close_in_background},
      {.utf8name = "describeDevice", .method = describe_device},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
