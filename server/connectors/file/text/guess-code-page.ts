import { analyse } from 'chardet';
import iconv from 'iconv-lite';

/** The letters beyond ASCII of each language, the commonest first. */
const WESTERN = ['éèàçêôîâûëïùœ', 'üäöß', 'áéíóñúü', 'ãçáéíóõêúâôà', 'àèùòìé', 'åäöé', 'øåæé', 'íáðóþæéúöý', 'ëéï'];
const CENTRAL = ['íáěéřžčýšůúňťď', 'łęąóżśćńź', 'éáöóőüíúű', 'áíčéžšýúľťôňäďĺŕ', 'čšžćđ', 'ăîşţâ'];
const CYRILLIC = [
  'оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё',
  'оаніивретсклудмпязьбгчхйцжшюїєщфґ',
  'аиоенрстјувдкмплзгбшчцћжњљхфђџ',
];

/** In order of preference, for text that is as good in one as in another. */
const CODE_PAGES: [string, string[]][] = [
  ['windows-1252', WESTERN],
  ['windows-1251', CYRILLIC],
  ['windows-1250', CENTRAL],
  ['windows-1254', ['ıüşçğöâİ']],
  ['windows-1253', ['αοιετνσηυρπκμλςίόάέδγωήχύθφώβξζψϊΐϋ']],
  ['windows-1257', ['šėžųūčįąę', 'āēīšūļņžķčģ', 'äõüöšž']],
  ['windows-1255', ['יוהלארתמבשנםעדקחפסכןגטצזךףץ']],
  ['windows-1256', ['اليمونرتبةدعسفهقكأحجشطصخإىزثضغذئءظآؤ']],
  ['iso-8859-2', CENTRAL],
  ['koi8-r', CYRILLIC],
  ['ibm866', CYRILLIC],
  ['ibm850', WESTERN],
  ['macintosh', WESTERN],
];

/** For these chardet is better: it knows their commonest characters. The test is for the letters of their languages. */
const MULTI_BYTE: Record<string, RegExp> = {
  Shift_JIS: /[\p{sc=Han}\p{scx=Hiragana}\u30A0-\u30FF]/gu,
  GB18030: /\p{sc=Han}/gu,
  'EUC-KR': /\p{sc=Hangul}/gu,
  Big5: /\p{sc=Han}/gu,
  'EUC-JP': /[\p{sc=Han}\p{scx=Hiragana}\u30A0-\u30FF]/gu,
};

const WORD = /[A-Za-z\u0080-\uFFFF]*[\u0080-\uFFFF][A-Za-z\u0080-\uFFFF]*/g;
const SIGNS = /[€£¥§°©®™«»“”„‘’–—…•·±×÷²³½¼¾µºª¿¡№\u00A0]/;

/** How likely a word is in a language, for each of its letters beyond ASCII: from 1, through 0, to impossible. */
function wordScore(word: string, alphabet: string): number {
  const letters = [...word].filter((letter) => letter > '\x7F');
  const latin = alphabet.charAt(0) < '\u0250';
  const ranks = letters.map((letter) => Math.max(alphabet.indexOf(letter), alphabet.indexOf(letter.toLowerCase())));
  // Accents are few in a Latin word, and other scripts do not mix with ASCII.
  const odd = latin ? letters.length === word.length && word.length > 2 : letters.length < word.length;
  if (odd || ranks.includes(-1) || /\p{Ll}(?![A-Z])\p{Lu}|(?![a-z])\p{Ll}\p{Lu}{2}|[ςםןךףץ]./u.test(word))
    return -letters.length;
  const shouted = word.length > 1 && word === word.toUpperCase() && word !== word.toLowerCase();
  const weight = (latin && word.length > letters.length ? 1 : word.length > 1 ? 0.95 : 0.6) * (shouted ? 0.9 : 1);
  return weight * ranks.reduce((sum, rank) => sum + 1 - (latin ? 0.1 : 0.6) * (rank / alphabet.length), 0);
}

function textScore(text: string, languages: string[]): number {
  const runs = text.match(WORD) ?? [];
  const words = runs.flatMap((run) => run.split(SIGNS)).filter((word) => /[\u0080-\uFFFF]/.test(word));
  // Signs stand beside words. Inside one, only an apostrophe or a dash is usual.
  const signs = runs.reduce((sum, run) => {
    const inside = run.match(new RegExp(`(?<=\\p{L})(?![’–—\u00A0])${SIGNS.source}(?=\\p{L})`, 'gu'))?.length ?? 0;
    return sum + 0.9 * (run.split(SIGNS).length - 1) - 1.9 * inside;
  }, 0);
  const scores = languages.map((alphabet) => words.map((word) => wordScore(word, alphabet)));
  // A list of names mixes languages, but text that keeps to one is a little more likely.
  const mixed = words.reduce((sum, _, index) => sum + Math.max(...scores.map((each) => each[index] ?? 0)), 0);
  const single = Math.max(...scores.map((each) => each.reduce((sum, score) => sum + score, 0)));
  return signs + 0.93 * mixed + 0.07 * single;
}

/**
 * The code page in which these bytes, which are not UTF-8, make the most likely words. Statistical detectors need
 * running prose; a table may have three accents in all.
 */
export function guessCodePage(bytes: Buffer): string {
  const fields = new Set(
    bytes
      .toString('latin1')
      .split(/[\r\n\t,;"]/)
      .filter((field) => /[\x80-\xFF]/.test(field)),
  );
  const sample = Buffer.from(
    [...fields]
      .slice(0, 400)
      .map((field) => field.slice(0, 400))
      .join('\n'),
    'latin1',
  );
  const high = sample.filter((byte) => byte > 127).length;
  const singles = CODE_PAGES.map(([name, languages], index) => {
    const text = iconv.decode(sample, name);
    const preference = index === 0 ? 0.05 : -0.003 * index;
    return { name, score: text.includes('\uFFFD') ? -2 : textScore(text, languages) / high + preference };
  });
  const guesses = analyse(sample);
  const multiples = Object.entries(MULTI_BYTE).map(([name, letters], index) => {
    const text = iconv.decode(sample, name);
    const share =
      (text.match(letters)?.length ?? 0) / (text.match(/[^\0-\x7F\u3000-\u3002\uFF01-\uFF20]/g)?.length ?? 1);
    const confidence = guesses.find((guess) => guess.name === name)?.confidence ?? 0;
    // Hangul takes up a small part of the range, so text that is all Hangul is hardly chance.
    const base = name === 'EUC-KR' ? 0.62 : 0.55 - 0.005 * index;
    return { name, score: text.includes('\uFFFD') ? -2 : share ** 4 * (base + confidence / 250) };
  });
  return [...singles, ...multiples].reduce((best, each) => (each.score > best.score ? each : best)).name;
}
