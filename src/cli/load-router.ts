// Reads a router file for a command, and prints its warnings.
import { readRouter } from '../config/router/read.js';
import type { RouterConfig } from '../config/router/types.js';
import { readSource } from '../config/yaml/source.js';
import { printWarnings } from './output.js';

export function loadRouter(file: string): RouterConfig {
  const { value, warnings } = readRouter(readSource(file));
  printWarnings(warnings);
  return value;
}
