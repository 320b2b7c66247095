// Type declarations for the raw-socket package.

declare module 'raw-socket' {
  export interface Socket {
    /** An IPv4 message begins with its IP header, and an IPv6 one behind it. The buffer is used again. */
    on(event: 'message', listener: (message: Buffer, source: string) => void): void;
    on(event: 'error', listener: (error: Error) => void): void;
    send(
      packet: Buffer,
      offset: number,
      length: number,
      address: string,
      before: () => void,
      after: (error: Error | null) => void,
    ): void;
    close(): void;
  }

  export const AddressFamily: { readonly IPv4: number; readonly IPv6: number };

  export function createSocket(options: {
    addressFamily: number;
    protocol: number;
    bufferSize?: number;
  }): Socket;
}
