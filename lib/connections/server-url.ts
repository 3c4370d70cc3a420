// What the databases' addresses and URLs have in common. No error repeats a part of a URL: it may be a password's.
import { z } from 'zod';
import { invalid } from '@/lib/errors';
import { field } from '@/lib/field';
import { didYouMean } from '@/lib/near-match';

export const host = field(
  z
    .string()
    .min(1)
    .regex(
      /^([\w.-]*|\[?[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*\]?)$/,
      'Give only the name or address of one host, with no port, scheme or path.',
    ),
  { title: 'Host', placeholder: 'localhost' },
);

export function parseServerUrl(text: string): URL {
  const url = new URL(text);
  if (url.hash || url.pathname.includes('@'))
    throw invalid('The URL cannot be read. Percent-encode special characters in the password: # is %23, / is %2F.');
  return url;
}

/** `options` are by their names in lower case. */
export function optionNamed<Option>(options: Record<string, Option>, name: string): Option {
  const option = Object.hasOwn(options, name.toLowerCase()) ? options[name.toLowerCase()] : undefined;
  if (option) return option;
  const known = Object.keys(options);
  throw invalid(`The URL has an unknown option.${didYouMean(name, known)} The options are ${known.join(', ')}.`);
}

export function isOn(value: string): boolean {
  if (/^(true|1|false|0|)$/i.test(value)) return !/^(false|0)$/i.test(value);
  throw invalid('An option in the URL must be true or false, and is neither.');
}
