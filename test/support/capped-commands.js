// Runs several srv6d commands in one process, which saves their starts. Prints a line of JSON for each.
import { buildProgram } from '../../dist/cli/program.js';

const print = process.stdout.write.bind(process.stdout);
for (const args of JSON.parse(process.argv[2])) {
  let said = '';
  process.stdout.write = process.stderr.write = (text, ...rest) => {
    said += text;
    rest.find((one) => typeof one === 'function')?.();
    return true;
  };
  const error = await buildProgram()
    .parseAsync(args, { from: 'user' })
    .then(
      () => undefined,
      (fault) => fault,
    );
  print(`${JSON.stringify({ name: error?.name, said: (error?.message ?? said).slice(0, 5000) })}\n`);
}
