{
  "targets": [
    {
      "target_name": "srv6d",
      "sources": ["addon.c", "device.c", "guard.c", "job.c", "loop.c", "packet.c", "packet-filter.c", "tagged.c", "tap.c", "xdp.c", "xdp-program.c"],
      "defines": ["_GNU_SOURCE", "NAPI_VERSION=8"],
      "cflags": ["-std=gnu11", "-O2", "-Wall", "-Wextra", "-fvisibility=hidden"]
    }
  ]
}
