// Numbered UDP datagrams, 1,000 a second: `stream.js send|receive ADDRESS`. Each ends on SIGTERM, or after a minute.
import { createSocket } from 'node:dgram';

const PORT = 5002;
const [role, address] = process.argv.slice(2);
const socket = createSocket({ type: 'udp6', recvBufferSize: 1 << 22 });
let [count, first, last] = [0, Infinity, -1];

if (role === 'send') {
  const began = performance.now();
  setInterval(() => {
    while (count < performance.now() - began) socket.send(String(count++), PORT, address);
  }, 1);
} else {
  socket.bind(PORT, address).on('message', (data) => {
    [first, last] = [Math.min(first, Number(data)), Math.max(last, Number(data))];
    // A line for each hundred, so that the caller can wait for traffic.
    if (++count % 100 === 0) console.log(JSON.stringify({ received: count, lost: last - first + 1 - count }));
  });
}
setTimeout(() => process.exit(), 60_000);
