// The form for sending a custom probe.
import type { LabOutline, ProbeRequest } from '../model.js';
import { choice, el, labelled } from './dom.js';

/** The lab's checks fill it in, and are sent at once. */
export function probeForm({ nodes, checks }: LabOutline, send: (probe: ProbeRequest) => void): HTMLElement {
  const hosts = nodes.filter(({ kind }) => kind === 'host').map(({ name }) => name);
  if (hosts.length === 0) return el('p', 'hint', 'A probe starts at a host, and this lab has none.');
  const preset = choice([...checks.map(({ name }) => name), 'Custom probe']);
  const from = choice(hosts);
  const target = el('input', { required: true, spellcheck: false, placeholder: 'node or address' });
  const family = choice(['IPv6', 'IPv4']);
  const hopLimit = el('input', { type: 'number', min: '1', max: '255', value: '64', required: true });
  const names = nodes.filter(({ kind }) => kind !== 'lan').map(({ name }) => el('option', { value: name }));
  target.setAttribute('list', 'targets');
  const submit = el('button', 'primary', 'Send');
  const form = el(
    'form',
    'probe',
    labelled('Check', preset, 'wide'),
    labelled('From', from),
    labelled('To', target, 'grows'),
    el('datalist', { id: 'targets' }, ...names),
    labelled('Family', family),
    labelled('Hop limit', hopLimit),
    submit,
  );
  const chosen = () => checks.at(preset.selectedIndex)?.probe;
  const load = () => {
    const probe = chosen();
    if (!probe) return;
    from.value = probe.from;
    target.value = probe.target;
    family.selectedIndex = Number(probe.family === 'ipv4');
    hopLimit.valueAsNumber = probe.hopLimit;
  };
  load();
  preset.onchange = () => {
    load();
    if (chosen()) form.requestSubmit();
  };
  form.oninput = (event) => event.target !== preset && (preset.selectedIndex = checks.length);
  form.onsubmit = (event) => {
    event.preventDefault();
    // In a text field, the arrow keys would not step.
    if (document.activeElement instanceof HTMLInputElement) submit.focus();
    send({
      from: from.value,
      target: target.value.trim(),
      family: family.selectedIndex === 0 ? 'ipv6' : 'ipv4',
      hopLimit: hopLimit.valueAsNumber,
      size: chosen()?.size,
    });
  };
  return form;
}
