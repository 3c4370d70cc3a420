import type { z } from 'zod';
import { allSettingsUsed } from './unused-settings';

export type Settings = Record<string, unknown>;

export interface InputPort {
  /** The node's field that holds the reference. */
  name: string;
  label: string;
  /** `one`: "node". `list`: ["node", ...]. `named`: { alias: "node" }. */
  holds: 'one' | 'list' | 'named';
}

export type OutputName = 'output' | 'rejects';

export interface NodeDeclaration<Schema extends z.ZodObject = z.ZodObject> {
  type: string;
  label: string;
  description: string;
  role: 'source' | 'transform' | 'sink' | 'command';
  /** Heading in the palette. */
  group: 'Sources' | 'Rows' | 'Columns' | 'Combine' | 'Summarise' | 'Quality' | 'Code' | 'Targets';
  /** A Tabler icon's name, such as `filter`. */
  icon: string;
  /** More words that find it in the palette. */
  keywords?: string[];
  /** The kind of connection that it needs, if one kind only. */
  connector?: string;
  inputs: InputPort[];
  outputs: OutputName[];
  /** Everything but the type, the inputs, `label` and `after`. A strict object. */
  settings: Schema;
  /** One line for the node on the canvas. */
  summary(settings: z.output<Schema>): string;
}

export function declareNode<Schema extends z.ZodObject>(declaration: NodeDeclaration<Schema>): NodeDeclaration<Schema> {
  const { settings } = declaration;
  return { ...declaration, settings: settings.check(allSettingsUsed(settings)) };
}

export type SettingsOf<Declaration> = Declaration extends NodeDeclaration<infer Schema> ? z.output<Schema> : never;

export const ONE_INPUT: InputPort[] = [{ name: 'input', label: 'Input', holds: 'one' }];
