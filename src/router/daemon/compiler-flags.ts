// Tunes V8's optimizing compiler for the forwarding path.
import { setFlagsFromString } from 'node:v8';

/**
 * Lets V8 compile a packet's whole way as one function. Its usual budget ends halfway along, and the calls that
 * are left cost a fifth of the time. This holds for the whole process, so the library never does it.
 */
export function tuneCompiler(): void {
  setFlagsFromString('--max-inlined-bytecode-size=2000');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=5000');
  setFlagsFromString('--max-inlined-bytecode-size-absolute=20000');
}
