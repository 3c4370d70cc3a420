import { CommanderError } from 'commander';
import { kindOf, messageOf } from '@/lib/errors';
import { exit, EXIT } from './exit';
import { program } from './program';

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) await exit(error.exitCode === 0 ? EXIT.done : EXIT.invalid);
  console.error(process.env.MILLRACE_DEBUG ? error : messageOf(error));
  await exit(kindOf(error) === 'invalid' ? EXIT.invalid : EXIT.failed);
}
