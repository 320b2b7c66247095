// A host of the soak: `soak-host.js OWN PEER RATE`. It sends numbered datagrams, and notes which of the peer's
// arrive. It answers each message of its parent, and ends with it.
import { createSocket } from 'node:dgram';

const PORT = 5003;
const BURST_INTERVAL = 40;
const [own, peer, rate] = process.argv.slice(2);
const socket = createSocket({ type: 'udp6', recvBufferSize: 1 << 22 });
/** `next` is one above the highest number that has arrived. */
const counts = { sent: 0, delivered: 0, duplicates: 0, next: 0 };
const missing = new Set();
let timer;

socket.on('message', (data) => {
  const number = Number(data);
  if (number < counts.next && !missing.delete(number)) return void counts.duplicates++;
  for (; counts.next <= number; counts.next++) if (counts.next < number) missing.add(counts.next);
  counts.delivered++;
});

function sendBurst() {
  for (let i = 0; i < (rate * BURST_INTERVAL) / 1000; i++)
    socket.send(String(counts.sent++).padStart(200), PORT, peer);
}

process.on('disconnect', () => process.exit());
socket.bind(PORT, own, () =>
  process.on('message', (order) => {
    if (order === 'start') timer = setInterval(sendBurst, BURST_INTERVAL);
    if (order === 'stop') clearInterval(timer);
    process.send(order === 'missing' ? [...missing] : counts);
  }),
);
