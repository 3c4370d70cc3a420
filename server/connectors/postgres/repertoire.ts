// Which characters a database keeps that is not in UTF-8.
import { characterClass, withinCharacters, withinEncoding } from '@/server/connectors/code-pages';
import type { Rule } from '@/server/connectors/value-checks';
import type { ServerFacts } from './catalog';
import type { Read } from './connection';

/** No EUC encoding has a character past Unicode's third plane. */
const LAST_CODE = 0x2ffff;

const UTF8_BYTES = `decode(to_hex(CASE
  WHEN code < 2048 THEN ${0xc080} + code / 64 * 256
  WHEN code < 65536 THEN ${0xe08080} + code / 4096 * 65536 + code / 64 % 64 * 256
  ELSE ${0xf0808080} + code / 4096 * 65536 + code / 64 % 64 * 256 END + code % 64), 'hex')`;

// A character may convert and still come back as another: EUC_JP makes U+FFE4 of U+00A6.
const FIND_SQL = `DO $$ DECLARE bytes bytea; kept int[] := '{}'; BEGIN
  FOR code IN 128..${LAST_CODE} LOOP
    bytes := ${UTF8_BYTES};
    BEGIN
      IF convert_to(convert_from(bytes, 'UTF8'), 'UTF8') = bytes THEN kept := kept || code; END IF;
    EXCEPTION WHEN untranslatable_character OR character_not_in_repertoire THEN NULL;
    END;
  END LOOP;
  PERFORM set_config('millrace.kept', to_json(kept)::text, true);
END $$; SELECT current_setting('millrace.kept')`;

const known = new Map<string, string>();

/** Tables of the EUC encodings differ from one maker to the next, so the server is asked for its own. */
async function askServer(read: Read, encoding: string): Promise<string> {
  const found = known.get(encoding);
  if (found) return found;
  const codes = await read((session) => session.json<number[]>(FIND_SQL));
  const characters = characterClass([...Array(128).keys(), ...codes]);
  known.set(encoding, characters);
  return characters;
}

/** The rule for all text that the database is sent, if it needs one. */
export async function repertoireRule(read: Read, { codePage }: ServerFacts): Promise<Rule | undefined> {
  if (!codePage) return undefined;
  const [name, wayOut] = [`the encoding ${codePage}`, 'Replace the character'];
  return codePage.startsWith('EUC')
    ? withinCharacters(await askServer(read, codePage), name, wayOut)
    : withinEncoding(codePage.replace('WIN', 'cp'), name, wayOut);
}
