// A progress line on a terminal's standard error, which is erased when the work is done.
import { progress, type Step } from '../base/progress.js';

/** In milliseconds. Work that ends within the first is never shown. */
const PATIENCE = 300;
const REFRESH = 100;
const BAR = 20;
const ERASE = '\r\x1b[K';

let shown = false;

/** Call it before printing anything else. */
export function eraseProgress(): void {
  if (shown) process.stderr.write(ERASE);
  shown = false;
}

function format({ what, done, total }: Step, seconds: number): string {
  const time = `${Math.floor(seconds)} s`;
  if (!total) return `${what}${done > 0 ? `: ${done.toLocaleString('en')}` : ''}, ${time}`;
  const share = Math.min(done / total, 1);
  return `${what} [${'#'.repeat(share * BAR).padEnd(BAR)}] ${Math.floor(100 * share)}%, ${time}`;
}

export function showProgress(): void {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
  let step: Step | undefined;
  let timer: NodeJS.Timeout | undefined;
  let [began, due] = [0, 0];
  const draw = () => {
    const now = performance.now();
    if (!step || now < due) return;
    due = now + REFRESH;
    shown = true;
    // A line that wraps could not be erased.
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(ERASE + format(step, (now - began) / 1000).slice(0, width));
  };
  progress.subscribe((message) => {
    if (message && !step) {
      began = performance.now();
      due = began + PATIENCE;
      timer = setInterval(draw, REFRESH).unref();
    }
    step = message as Step | undefined;
    // Work that never yields gives the timer no turn.
    if (step) return draw();
    clearInterval(timer);
    eraseProgress();
  });
}
