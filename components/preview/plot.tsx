import { Text } from '@mantine/core';
import { useElementSize } from '@mantine/hooks';
import { useState } from 'react';
import { axisTicks } from '@/lib/axis-ticks';
import type { Chart } from '@/lib/workbench/operations';

const MARGIN = { left: 56, right: 20, top: 22, bottom: 24 };
const LABEL_CHARACTER = 6.4;
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

interface Props {
  title: string;
  points: Chart['points'];
  line: boolean;
  /** The x values are numbers or times, so a line spaces them by their distance. */
  scaled: boolean;
}

export function Plot({ title, points, line, scaled }: Props) {
  const { ref, width, height } = useElementSize();
  const [hovered, setHovered] = useState<number>();
  const inner = { width: width - MARGIN.left - MARGIN.right, height: height - MARGIN.top - MARGIN.bottom };
  const band = inner.width / points.length;
  const fractions = (line && scaled && distances(points)) || points.map((_, index) => index / (points.length - 1 || 1));
  const values = points.map(({ y }) => (y !== null && Number.isFinite(y) ? y : undefined));
  const ticks = axisTicks(
    values.filter((value) => value !== undefined),
    Math.max(2, Math.floor(inner.height / 36)),
  );
  const [low = 0, high = 1] = [ticks[0], ticks.at(-1)];
  const xOf = (index: number) => MARGIN.left + band / 2 + (fractions[index] ?? 0) * (inner.width - band);
  const yOf = (value: number) => MARGIN.top + ((high - value) / (high - low)) * inner.height;
  const barWidth = Math.max(1, Math.min(band * 0.75, 56));
  const labelOf = (index: number) => points[index]?.x?.replace(/^$/, '(empty)') ?? 'NULL';

  const characters = Math.min(
    Math.max(...points.map((_, index) => labelOf(index).length)),
    // Cut short, one time or number reads like the next.
    Math.max(scaled ? 40 : 10, Math.floor(band / LABEL_CHARACTER) - 2),
  );
  const room = (characters + 1) * LABEL_CHARACTER;
  const labelXOf = (index: number) => Math.max(room / 2, Math.min(xOf(index), width - room / 2));
  const labelled: number[] = [];
  for (const index of points.keys())
    if (labelled.every((other) => Math.abs(labelXOf(other) - labelXOf(index)) >= room)) labelled.push(index);
  const nearest = (x: number) =>
    [...points.keys()].reduce((a, b) => (Math.abs(xOf(b) - x) < Math.abs(xOf(a) - x) ? b : a));
  // A group with no value breaks the line.
  const path = values.map((value, index) =>
    value === undefined ? '' : `${values[index - 1] === undefined ? 'M' : 'L'}${xOf(index)} ${yOf(value)}`,
  );

  return (
    <div ref={ref} style={{ position: 'relative', flex: '1 1 0', minHeight: 110 }}>
      {inner.width > 0 && (
        <svg
          role="img"
          aria-label={title}
          {...{ width, height }}
          style={{ position: 'absolute', fontSize: 11, fill: 'var(--mantine-color-dimmed)' }}
          onMouseMove={(event) => setHovered(nearest(event.clientX - event.currentTarget.getBoundingClientRect().left))}
          onMouseLeave={() => setHovered(undefined)}
        >
          {ticks.map((tick) => (
            <g key={tick} transform={`translate(0 ${yOf(tick)})`}>
              <line x1={MARGIN.left} x2={width - MARGIN.right} stroke="var(--app-border)" />
              <text x={MARGIN.left - 8} dy={4} textAnchor="end">
                {Math.abs(tick) < 1e15 ? compact.format(tick) : tick.toExponential(1)}
              </text>
            </g>
          ))}
          {line && <path d={path.join('')} fill="none" stroke="var(--mantine-color-river-5)" strokeWidth={2} />}
          {values.map((value, index) => {
            const fill = index === hovered ? 'var(--mantine-color-text)' : 'var(--mantine-color-river-5)';
            if (value === undefined) return null;
            if (line)
              return (
                <circle
                  key={index}
                  cx={xOf(index)}
                  cy={yOf(value)}
                  r={index === hovered ? 4 : band > 8 ? 2.5 : 1}
                  fill={fill}
                />
              );
            const [top, size] = [yOf(Math.max(value, 0)), Math.abs(yOf(value) - yOf(0))];
            return (
              <rect
                key={index}
                x={xOf(index) - barWidth / 2}
                y={top}
                width={barWidth}
                height={size}
                rx={2}
                fill={fill}
              />
            );
          })}
          {labelled.map((index) => (
            <text key={index} x={labelXOf(index)} y={height - 7} textAnchor="middle">
              {labelOf(index).length > characters ? `${labelOf(index).slice(0, characters - 1)}…` : labelOf(index)}
            </text>
          ))}
        </svg>
      )}
      {hovered !== undefined && (
        <Text size="xs" pos="absolute" top={0} right={MARGIN.right} maw="80%" truncate="start">
          {/* Cutting at the start lays the line out from the right, which would move a minus sign to the end. */}
          <span dir="ltr">
            <bdi>{labelOf(hovered)}</bdi>: <b>{points[hovered]?.exactY ?? 'NULL'}</b>
          </span>
        </Text>
      )}
    </div>
  );
}

/** Where each x lies between the lowest and the highest, from 0 to 1, if all can be placed. */
function distances(points: Chart['points']): number[] | undefined {
  const places = points.map(({ x }) => (x === null ? NaN : Number.isNaN(Number(x)) ? Date.parse(x) : Number(x)));
  const [low, high] = [Math.min(...places), Math.max(...places)];
  return high > low && Number.isFinite(high - low) ? places.map((place) => (place - low) / (high - low)) : undefined;
}
