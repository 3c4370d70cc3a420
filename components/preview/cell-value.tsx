import classes from './data-grid.module.css';

const MAX_SHOWN = 500;

/** A value on one line. NULL and the empty text each have a look that no other value can have. */
export function CellValue({ value }: { value: string | null }) {
  if (value === null) return <span className={classes.null}>NULL</span>;
  if (value === '') return <span className={classes.empty}>empty</span>;
  return value
    .slice(0, MAX_SHOWN)
    .split(/(^ +| +$|[\t\r\n])/)
    .map((piece, index) =>
      index % 2 === 0 ? (
        piece
      ) : (
        <span key={index} className={classes.space}>
          {piece
            .replaceAll(' ', '·')
            .replace('\t', '→')
            .replace(/[\r\n]/, '↵')}
        </span>
      ),
    );
}
