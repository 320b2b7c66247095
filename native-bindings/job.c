// Runs a job in libuv's thread pool, and settles its promise.
#include "job.h"

#include <stdlib.h>
#include <string.h>

static void execute(napi_env env, void *data) {
  (void)env;
  struct job *job = data;
  job->run(job);
}

static void complete(napi_env env, napi_status status, void *data) {
  (void)status;
  struct job *job = data;
  napi_value result = job->finish(env, job);
  bool failed = false;
  napi_is_exception_pending(env, &failed);
  if (failed) napi_get_and_clear_last_exception(env, &result);
  else if (!result) napi_get_undefined(env, &result);
  (failed ? napi_reject_deferred : napi_resolve_deferred)(env, job->deferred, result);
  napi_delete_async_work(env, job->work);
  free(job);
}

napi_value job_start(napi_env env, const struct job *contents, size_t size) {
  struct job *job = malloc(size);
  if (!job) abort();
  memcpy(job, contents, size);
  napi_value name, promise = NULL;
  napi_create_string_utf8(env, "srv6d", NAPI_AUTO_LENGTH, &name);
  napi_create_promise(env, &job->deferred, &promise);
  napi_create_async_work(env, NULL, name, execute, complete, job, &job->work);
  napi_queue_async_work(env, job->work);
  return promise;
}
