// `srv6d export`: prints a router file as iproute2 commands.
import { exportIproute2 } from '../../iproute2/export/index.js';
import { describeShortfall, formatScript } from '../../iproute2/export/script.js';
import { loadRouter } from '../load-router.js';
import { printAll, printJson, type JsonOption } from '../output.js';
import { Exit } from '../process.js';
import { makeOutputPrivate } from '../secret-output.js';

export default async function exportRouter(
  file: string,
  options: JsonOption & { strict?: boolean },
): Promise<void> {
  const router = loadRouter(file);
  const exported = exportIproute2(router);
  const omitted = exported.shortfalls.filter(({ kind }) => kind === 'omitted');
  // The script says so too, but it often goes straight to a shell.
  for (const shortfall of omitted) console.error(`srv6d: warning: ${describeShortfall(shortfall)}`);
  if (options.strict && omitted.length > 0) process.exitCode = Exit.Failed;
  if (router.srh.keys.length > 0) makeOutputPrivate();
  if (options.json) printJson(exported);
  else await printAll(formatScript(exported));
}
