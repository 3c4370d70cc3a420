const MAX_ANSWERS = 2000;

/**
 * A cache of answers that follow from a text alone. An edit upstream has every later node planned again, with the
 * same SQL. `isSmall` says which answers are worth their memory.
 */
export function remembered<Answer>(isSmall: (text: string, answer: Answer) => boolean) {
  const answers = new Map<string, Answer>();
  return async (text: string, find: () => Promise<Answer>): Promise<Answer> => {
    const answer = answers.get(text) ?? (await find());
    if (answers.size >= MAX_ANSWERS) answers.clear();
    if (isSmall(text, answer)) answers.set(text, answer);
    return answer;
  };
}
