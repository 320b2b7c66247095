// Keeps the router's frames from the kernel's own stack. src/router/kernel/shared-addresses.ts decides what is in the table.
#pragma once

#include <stddef.h>
#include <stdint.h>

// These mirror src/ports/guard/table.ts.
enum guard_kind { GUARD_MAC, GUARD_IPV4, GUARD_IPV6 };
enum guard_flag { OF_KERNEL = 1, OF_ROUTER = 2, ROUTER_RESOLVES = 4 };

struct guard_key {
  uint16_t vlan, kind;
  uint8_t address[16];
};

struct guard_entry {
  struct guard_key key;
  uint32_t flags;
};

// Returns a link that guards the device for as long as it is open, or -1 with errno set and `failed` naming the step.
int guard_attach(int device_index, const struct guard_entry *entries, size_t count, const char **failed);
// Replaces the whole table between two frames. Returns 0, or fails as `guard_attach`.
int guard_update(int link, const struct guard_entry *entries, size_t count, const char **failed);
// The index of the link's device, or 0 if that was deleted.
int guard_device(int link);
