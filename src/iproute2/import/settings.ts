// Applies the sysctl settings and table names that a script writes, whether by `sysctl`, `echo` or `tee`.
import type { Kernel } from './kernel.js';
import { describeUnknownValue, isUnknown } from './shell/unknown.js';
import type { Statement } from './words.js';

const SETTING = /^net[./]ipv6[./]conf[./](\S{1,200})[./](seg6_enabled|seg6_require_hmac)=(\S+)$/;

/** Each as NAME=VALUE. */
function settingsOf({ words, written }: Statement, program: string): string[] {
  const split = (text: string) => text.replace(/ ?= ?/g, '=').split(/\s+/);
  if (program === 'sysctl' || program.startsWith('net.')) return split(words.join(' '));
  return (written?.files ?? []).flatMap((file) => {
    const text = written?.text.trim() ?? '';
    if (file.startsWith('/proc/sys/')) return [`${file.slice('/proc/sys/'.length)}=${text}`];
    return file.startsWith('/etc/sysctl') ? split(text.replace(/#.*/g, '')) : [];
  });
}

export function applySettings(kernel: Kernel, statement: Statement, program: string): void {
  const { line, doubt } = statement;
  for (const setting of settingsOf(statement, program)) {
    const [, name, key, value] = SETTING.exec(setting) ?? [];
    if (!name) continue;
    if (isUnknown(value)) throw new RangeError(describeUnknownValue(value));
    if (isUnknown(name))
      kernel.warn(line, `the device cannot be known, so ${key} is assumed to be set on all devices`);
    else if (doubt) kernel.warn(line, `assumed to be run, although that depends on line ${doubt.line}`);
    // In a name with dots, a slash stands for the dot of a VLAN device.
    const device = isUnknown(name) ? '*' : name.replace('/', '.');
    if (key === 'seg6_require_hmac') kernel.requiresHmac ||= value === '1';
    else kernel.enableSeg6(device, Number(value) > 0, line);
  }
}

/** As in: echo 100 localsid >> /etc/iproute2/rt_tables */
export function applyTableNames(kernel: Kernel, { written }: Statement): void {
  if (!written?.files.some((file) => file.includes('rt_tables') || isUnknown(file))) return;
  for (const [, id, name] of written.text.matchAll(/^[ \t]*(\d+)[ \t]+([a-z][\w-]*)[ \t]*$/gim))
    if (!['0', '254'].includes(id)) kernel.tableNames.set(id, name);
}
