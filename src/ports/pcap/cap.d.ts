// Type declarations for the cap package.

declare module 'cap' {
  export class Cap {
    /** Each packet is copied to `buffer`. Returns the name of the link type, such as `ETHERNET`. */
    open(device: string, filter: string, kernelBytes: number, buffer: Buffer): string;
    on(event: 'packet', listener: (length: number) => void): void;
    send(frame: Buffer): void;
  }
}
