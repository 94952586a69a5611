/** What the reader will not guess. An answered question stays in view, so that the answer can be changed. */
import { useState } from "preact/hooks";
import { hasAnswer, type ImportOptions, type Mistake, withAnswer, withoutAnswer } from "./report";

export function isQuestion({ choices }: Mistake): boolean {
  return choices.length > 0;
}

/** Several rows may raise the same question. */
function keyOf({ choices }: Mistake): string {
  return JSON.stringify(choices);
}

interface Props {
  open: Mistake[];
  options: ImportOptions;
  replace: (options: ImportOptions) => void;
}

export function Questions({ open, options, replace }: Props) {
  const [earlier, setEarlier] = useState<Mistake[]>([]);
  const given = ({ choices }: Mistake) => choices.find((choice) => hasAnswer(options, choice.options));
  const stillOpen = new Set(open.map(keyOf));
  const all = [...earlier.filter((each) => given(each) ?? stillOpen.has(keyOf(each))), ...open];
  const questions = [...Map.groupBy(all, keyOf).values()].flatMap((same) => same.slice(0, 1));

  function answer(question: Mistake, choice: Mistake["choices"][number]): void {
    setEarlier(questions);
    replace(withAnswer(withoutAnswer(options, given(question)?.options ?? {}), choice.options));
  }

  return questions.map((question) => {
    const { source, column, detail, choices } = question;
    const chosen = given(question);
    return (
      <fieldset key={keyOf(question)} class={`question stack ${chosen ? "" : "unanswered"}`}>
        <legend>{[source, column && `column “${column}”`].filter(Boolean).join(", ") || "The files"}</legend>
        <p class="prose">{detail}</p>
        <div class="row wrap">
          {choices.map((choice) => (
            <label class="row answer">
              <input
                type="radio"
                name={keyOf(question)}
                checked={choice === chosen}
                onChange={() => answer(question, choice)}
              />
              {choice.label}
            </label>
          ))}
        </div>
      </fieldset>
    );
  });
}
