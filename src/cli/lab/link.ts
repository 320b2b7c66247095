// `srv6d lab link`: takes a link down or up, or sets its loss and delay.
import { InputError, parseUserInput } from '../../base/errors.js';
import { IMPAIRMENT_PARSERS, type Impairment } from '../../dataplane/delay-line.js';
import { findLink, impairLink, setLink } from '../../lab/run/links.js';
import { print, printJson, type JsonOption } from '../output.js';
import { enterLab } from './enter.js';

interface Options extends JsonOption {
  readonly loss?: string;
  readonly delay?: string;
}

function readImpairment({ loss, delay }: Options): Impairment | undefined {
  if (loss === undefined && delay === undefined) return undefined;
  return {
    loss: parseUserInput('--loss', () => IMPAIRMENT_PARSERS.loss(loss ?? '0')),
    delay: parseUserInput('--delay', () => IMPAIRMENT_PARSERS.delay(delay ?? '0')),
  };
}

export default async function labLink(
  name: string,
  state: 'up' | 'down' | undefined,
  options: Options,
): Promise<void> {
  const impairment = readImpairment(options);
  if (!state && !impairment) throw new InputError('say what the link should be: down, up, --loss or --delay');
  const link = findLink(name);
  await enterLab(link.lab);
  if (impairment) await impairLink(link, impairment);
  if (state) await setLink(link, state === 'up');
  if (options.json) return printJson({ lab: link.lab.name, link: link.name, state, ...impairment });
  if (state) print(`${link.name} is ${state}`);
  if (impairment)
    print(`${link.name} has ${impairment.loss}% loss and ${impairment.delay} ms delay each way`);
}
