// A value that only running the script would give. It is a mark inside a string, so that it survives being
// joined, split and parsed again, and matters only if it reaches a routing command.

const MARK = /\ue000([\da-f]*)\ue001/;

/** `label` is what the script calls it, such as `$1`. */
export const unknown = (label: string) => `\ue000${Buffer.from(label.slice(0, 60)).toString('hex')}\ue001`;

export const isUnknown = (text: string) => text.includes('\ue000');

export const withoutMarks = (text: string) => text.replace(/[\ue000\ue001]/g, '\ufffd');

/** The label of the first unknown value in the text. */
export const labelOf = (text: string) => Buffer.from(MARK.exec(text)?.[1] ?? '', 'hex').toString();

/** The text with each unknown value as the script wrote it. */
export const withLabels = (text: string) => text.replace(new RegExp(MARK, 'g'), labelOf);

export function describeUnknownValue(text: string): string {
  const label = labelOf(text);
  const name = /^\$(\w+|[@*#])$/.exec(label)?.[1].replace(/^\W/, '1');
  return name === undefined
    ? `${label} cannot be known without running the script; write the value itself, or give the variable that holds it with --set NAME=VALUE`
    : `${label} has no value here; write the value itself, or give it with --set ${name}=VALUE`;
}
