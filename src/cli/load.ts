import { readRouter } from '../router/config/read.js';
import { readSource } from '../router/config/source.js';
import type { RouterConfig } from '../router/config/types.js';
import { printWarnings } from './output.js';

export function loadRouter(file: string): RouterConfig {
  const { value, warnings } = readRouter(readSource(file));
  printWarnings(warnings);
  return value;
}
