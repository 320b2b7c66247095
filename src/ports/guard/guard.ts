// The program of native-bindings/guard.c, which keeps the router's frames from the kernel's own stack.
import { loadAddon, type Handle } from '../native.js';

export class Guard {
  private readonly addon = loadAddon();
  private link: Handle | undefined = undefined;
  private table: Buffer = Buffer.alloc(0);

  /** Whether it is on the device of this index. A device that was deleted and made again has lost it. */
  isOn(index: number): boolean {
    return this.link !== undefined && this.addon.guardedDevice(this.link) === index;
  }

  /** Guards the device by this table from the next frame on. If that fails, it guards nothing, and throws. */
  set(index: number, table: ArrayBuffer): void {
    if (!this.isOn(index)) this.close();
    try {
      if (!this.link) this.link = this.addon.attachGuard(index, table);
      else if (!this.table.equals(Buffer.from(table))) this.addon.updateGuard(this.link, table);
      this.table = Buffer.from(table);
    } catch (error) {
      // A stale table could cut the machine off from a new address.
      this.close();
      throw error;
    }
  }

  /** As the first `set`, while this thread goes on forwarding. */
  async attachInBackground(index: number, table: ArrayBuffer): Promise<void> {
    this.link = await this.addon.attachGuardInBackground(index, table);
    this.table = Buffer.from(table);
  }

  async closeInBackground(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    if (link) await this.addon.closeInBackground(link);
  }

  close(): void {
    if (this.link) this.addon.close(this.link);
    this.link = undefined;
  }
}
