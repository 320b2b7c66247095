{
  "targets": [
    {
      "target_name": "srv6d",
      "sources": ["addon.c", "device.c", "packet.c", "tap.c"],
      "defines": ["_GNU_SOURCE", "NAPI_VERSION=8"],
      "cflags": ["-std=gnu11", "-O2", "-Wall", "-Wextra", "-fvisibility=hidden"]
    }
  ]
}
