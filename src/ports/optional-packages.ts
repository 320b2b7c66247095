// The two native packages that npm may fail to build. Each is loaded by the features that need it, and no sooner.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type * as Cap from 'cap';
import type * as RawSocket from 'raw-socket';
import { messageOf, RunError } from '../base/errors.js';

function load(name: string, feature: string, tools: string, alternative: string): unknown {
  try {
    return createRequire(import.meta.url)(name);
  } catch (error) {
    const home = fileURLToPath(new URL('../..', import.meta.url));
    throw new RunError(
      `${feature} needs the optional package "${name}", which did not load (${messageOf(error).split('\n')[0]}); ` +
        `install ${tools}, and run "npm install --include=optional" in ${home}; or ${alternative}`,
    );
  }
}

export function loadCap(feature: string, alternative: string): typeof Cap {
  return load('cap', feature, 'libpcap-dev, g++, make and python3', alternative) as typeof Cap;
}

export function loadRawSocket(feature: string, alternative: string): typeof RawSocket {
  return load('raw-socket', feature, 'g++, make and python3', alternative) as typeof RawSocket;
}
