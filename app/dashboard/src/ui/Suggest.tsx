import { useId, useMemo, useState } from "preact/hooks";

const MOST = 40;

interface Props {
  name?: string;
  initial?: string;
  placeholder?: string;
  choices: { id: string; name: string }[];
  optional?: boolean;
  onValue?: (value: string) => void;
}

/** Choices by their ids or, where no other has it, their names. */
export function chosen<Choice extends { id: string; name: string }>(
  choices: Choice[],
  typed: string,
): Choice | undefined {
  const named = choices.filter(({ name }) => name.toLowerCase() === typed.toLowerCase());
  return choices.find(({ id }) => id === typed) ?? (named.length === 1 ? named[0] : undefined);
}

/** The text that stands for a choice: its name if that is enough to find it. */
export function spelling(choices: Props["choices"], choice: Props["choices"][number]): string {
  return chosen(choices, choice.name)?.id === choice.id ? choice.name : choice.id;
}

/** A text field that suggests from thousands of choices by giving the browser only the first few that match. */
export function Suggest({ name, initial = "", placeholder, choices, optional, onValue }: Props) {
  const list = useId();
  const [typed, setTyped] = useState(initial);
  const matches = useMemo(() => {
    const wanted = typed.toLowerCase();
    const found = choices.filter((choice) => `${choice.id} ${choice.name}`.toLowerCase().includes(wanted));
    const byName = Map.groupBy(found, (choice) => choice.name);
    return found
      .slice(0, MOST)
      .map((choice) =>
        byName.get(choice.name)?.length === 1
          ? { value: choice.name, label: choice.id }
          : { value: choice.id, label: choice.name },
      );
  }, [typed, choices]);
  return (
    <>
      <input
        name={name}
        list={list}
        value={typed}
        placeholder={placeholder}
        required={!optional}
        onInput={({ currentTarget: { value } }) => {
          setTyped(value);
          onValue?.(value.trim());
        }}
      />
      <datalist id={list}>
        {matches.map((option) => (
          <option {...option} />
        ))}
      </datalist>
    </>
  );
}
