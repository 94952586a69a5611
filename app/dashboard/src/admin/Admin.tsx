/** The manager's area: a list of sections, and the one that is open. */
import type { FunctionComponent } from "preact";
import { ConnectionsPanel } from "../connections/ConnectionsPanel";
import { adminSection } from "../state/view";
import { AutoDispatch } from "./AutoDispatch";
import { Keys } from "./Keys";
import { Settings } from "./Settings";
import { Webhooks } from "./Webhooks";

const SECTIONS: Record<string, { title: string; Panel: FunctionComponent }> = {
  fleet: { title: "Fleet settings", Panel: () => <Settings group="fleet" /> },
  costs: { title: "Default costs", Panel: () => <Settings group="costs" /> },
  rules: { title: "Work rules and tariffs", Panel: () => <Settings group="rules" /> },
  automatic: { title: "Automatic dispatch", Panel: AutoDispatch },
  keys: { title: "Keys and colleagues", Panel: Keys },
  webhooks: { title: "Webhooks", Panel: Webhooks },
  connections: { title: "Connections", Panel: ConnectionsPanel },
};

export function Admin() {
  const sections = Object.entries(SECTIONS);
  const [open, section] = sections.find(([name]) => name === adminSection.value) ?? sections[0] ?? [];
  return (
    <main class="area admin">
      <nav aria-label="Administration">
        {sections.map(([name, { title }]) => (
          <button class="quiet" aria-current={name === open} onClick={() => (adminSection.value = name)}>
            {title}
          </button>
        ))}
      </nav>
      {section && (
        <div class="stack grow" key={open}>
          <h1>{section.title}</h1>
          <section.Panel />
        </div>
      )}
    </main>
  );
}
