// Type declarations for the pcap-parser package.

declare module 'pcap-parser' {
  import type { EventEmitter } from 'node:events';

  export interface GlobalHeader {
    magicNumber: number;
    linkLayerType: number;
  }

  export interface PacketHeader {
    timestampSeconds: number;
    timestampMicroseconds: number;
    capturedLength: number;
    originalLength: number;
  }

  export interface Source extends EventEmitter {
    pause(): void;
    resume(): void;
  }

  export interface Parser {
    on(event: 'globalHeader', listener: (header: GlobalHeader) => void): void;
    on(event: 'error', listener: () => void): void;
    on(event: 'packetHeader', listener: (header: PacketHeader) => void): void;
    on(event: 'packet', listener: (packet: { header: PacketHeader; data: Buffer }) => void): void;
  }

  export function parse(source: Source): Parser;
}
