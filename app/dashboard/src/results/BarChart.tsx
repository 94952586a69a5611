import { Legend } from "../ui/controls";
import { dateText } from "./period";

/** Past this many days, only some of them are named, and the figures show on hovering. */
const ROOMY = 8;

interface Props<Day> {
  title: string;
  days: Day[];
  /** A bar a day for each, by its name. Null is a day with nothing to measure. */
  series: Record<string, (day: Day) => number | null>;
  format: (value: number) => string;
  /** The value of a full bar. Default: the largest. */
  full?: number;
}

export function BarChart<Day extends { key: string }>({ title, days, series, format, full }: Props<Day>) {
  const all = Object.entries(series);
  const most = Math.max(0, ...days.flatMap((day) => all.map(([, valueOf]) => valueOf(day) ?? 0)));
  const every = Math.ceil(days.length / ROOMY);
  const date = ({ key }: Day): string =>
    every > 1
      ? dateText(key, { month: "short", day: "numeric" })
      : `${dateText(key, { weekday: "short" })} ${dateText(key, { day: "numeric" })}`;
  const figures = (day: Day): string =>
    all.map(([name, valueOf]) => `${name} ${valueOf(day) == null ? "none" : format(valueOf(day) ?? 0)}`).join(", ");
  return (
    <figure class="card padded chart">
      <figcaption class="row">
        <h2 class="grow">{title}</h2>
        {every > 1 && <span class="item-note">up to {format(most)}</span>}
        {all.length > 1 && <Legend keys={Object.fromEntries(all.map(([name], index) => [`series-${index}`, name]))} />}
      </figcaption>
      <ol>
        {days.map((day, place) => (
          <li title={`${date(day)}: ${figures(day)}`} aria-label={`${date(day)}: ${figures(day)}`}>
            <div class="bars">
              {all.map(([, valueOf], index) => {
                const value = valueOf(day);
                return (
                  value != null && (
                    <span class={`key-series-${index}`} style={{ height: `${(100 * value) / ((full ?? most) || 1)}%` }}>
                      {every === 1 && (value > 0 || full != null) && <small>{format(value)}</small>}
                    </span>
                  )
                );
              })}
            </div>
            <small>{place % every === 0 && date(day)}</small>
          </li>
        ))}
      </ol>
    </figure>
  );
}
