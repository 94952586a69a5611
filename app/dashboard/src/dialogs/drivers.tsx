/** Adding, editing and removing a driver. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { call, path } from "../api/client";
import type { DriverRecord } from "../api/types";
import { Dialog, text } from "../ui/Dialog";
import { useAnswer, written } from "../ui/requests";
import { bodyOf, DriverFields, type Fleet, valuesOf } from "./DriverFields";
import { add, edit } from "./saving";

/** The form needs the fleet's default costs and rule sets, so it opens once they are known. */
function WithFleet({ children }: { children: (fleet: Fleet) => VNode }) {
  const { answer, error } = useAnswer(() => call<Fleet>("settings"), "settings");
  if (answer) return children(answer);
  return error ? <Dialog title="The form cannot be opened">{error}</Dialog> : null;
}

export function AddDriverDialog() {
  return (
    <WithFleet>
      {(fleet) => (
        <Dialog
          title="Add a driver"
          size="wide"
          submit={{ label: "Add driver", run: (form) => add("driver", text(form, "id"), bodyOf(form, fleet)) }}
        >
          <DriverFields values={valuesOf(fleet)} fleet={fleet} />
        </Dialog>
      )}
    </WithFleet>
  );
}

function scopeOf({ count = 1, repeat }: DriverRecord): string | undefined {
  return count > 1 || repeat ? "This applies to every truck and shift of this driver." : undefined;
}

function EditForm({ record, fleet }: { record: DriverRecord; fleet: Fleet }) {
  const [edited] = useState(() => ({ record, values: valuesOf(fleet, record) }));
  const run = (form: FormData): Promise<void> => edit("driver", edited.record, bodyOf(form, fleet, edited));
  return (
    <Dialog
      title={`Edit ${record.name ?? record.id}`}
      lead={scopeOf(record)}
      size="wide"
      submit={{ label: "Save", run }}
    >
      <DriverFields values={edited.values} fleet={fleet} editing />
    </Dialog>
  );
}

export function EditDriverDialog({ record }: { record: DriverRecord }) {
  return <WithFleet>{(fleet) => <EditForm record={record} fleet={fleet} />}</WithFleet>;
}

export function RemoveDriverDialog({ record }: { record: DriverRecord }) {
  const name = record.name ?? record.id;
  const run = (): Promise<void> => written(call(path`drivers/${record.id}`, { method: "DELETE" }), `${name} removed.`);
  return (
    <Dialog
      title={`Remove ${name}`}
      lead={scopeOf(record)}
      submit={{ label: "Remove the driver", destructive: true, run }}
    >
      <p>Recommended loads go to other drivers, and the history stays. Committed loads must be released first.</p>
    </Dialog>
  );
}
