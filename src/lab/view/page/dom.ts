// Helpers that build DOM elements.

export type Child = Node | string | false | undefined;

/** Strings become text nodes. The page has no other way to show one, so a name is never read as markup. */
export function fill<E extends Element>(parent: E, ...children: Child[]): E {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  return parent;
}

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: string | Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const own = typeof properties === 'string' ? { className: properties } : properties;
  return fill(Object.assign(document.createElement(tag), own), ...children);
}

export function button(className: string, onclick: () => void, ...children: Child[]): HTMLButtonElement {
  return el('button', { type: 'button', className, onclick }, ...children);
}

export function labelled(text: string, control: HTMLElement, className = ''): HTMLLabelElement {
  control.ariaLabel = text;
  return el('label', className, el('span', {}, text), control);
}

export function choice(texts: readonly string[]): HTMLSelectElement {
  return el('select', {}, ...texts.map((text) => el('option', {}, text)));
}
