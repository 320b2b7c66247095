// The limit of a driver: the daemon's own loop, passing frames from `in` to `out` without a look at them.
import { DeviceSet } from '../../dist/ports/device-set.js';

const [driver] = process.argv.slice(2);
const devices = new DeviceSet(
  ['in', 'out'].map((device) => ({ driver, device })),
  {
    warn: (device, message) => console.error(JSON.stringify({ level: 'warn', device, message })),
  },
);
const out = devices.ports[1];
devices.attach([{ receive: (start, end) => out.send(start, end) }, { receive() {} }]);
console.error('ready');
