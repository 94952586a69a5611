import { useState } from "preact/hooks";
import { address, call, path } from "../api/client";
import type { Api, Page } from "../api/types";
import type { Driver } from "../board/types";
import { duration, localTime, seconds } from "../format";
import { ActionButton } from "../ui/ActionButton";
import { Awaited, Field } from "../ui/controls";
import { Dialog, text } from "../ui/Dialog";
import { useAnswer } from "../ui/requests";
import { Secret } from "../ui/Secret";

const HOURS = [24, 72, 168, 720];

/** Makes a link to the driver's page, and lists those that still work. */
export function DriverLinkDialog({ driver }: { driver: Driver }) {
  const [made, setMade] = useState<Api["LinkWithToken"]>();
  const [revoked, setRevoked] = useState<unknown>();
  const ask = () => call<Page<Api["LinkOut"]>>("driver-links", { query: { driver: driver.id } });
  const asked = useAnswer(ask, driver.id, `${made?.id} ${String(revoked)}`);

  async function run(form: FormData): Promise<"stay"> {
    setMade(await call("driver-links", { body: { driver: driver.id, hours: Number(text(form, "hours")) } }));
    return "stay";
  }

  async function revoke(id: unknown): Promise<void> {
    await call(path`driver-links/${String(id)}`, { method: "DELETE" });
    if (id === made?.id) setMade(undefined);
    setRevoked(id);
  }

  return (
    <Dialog
      title={`A link for ${driver.name}`}
      lead="On a phone it shows this driver's accepted stops, with buttons for arrived and departed. It shows no money and no other driver."
      submit={!made && { label: "Make a link", run }}
    >
      {made ? (
        <Secret label="Driver's link" value={address(made.path)} hint="Text it to the driver. It is shown only now." />
      ) : (
        <Field label="Works for">
          <select name="hours">
            {HOURS.map((hours) => (
              <option value={hours} selected={hours === 168}>
                {duration(hours * 3600)}
              </option>
            ))}
          </select>
        </Field>
      )}
      <Awaited {...asked}>
        {({ items }) =>
          items.map(({ id, created_at, expires_at }) => (
            <div class="row" key={id}>
              <span class="grow">
                Works until {localTime(seconds(expires_at))}
                <div class="item-note">Made {localTime(seconds(created_at))}</div>
              </span>
              <ActionButton look="small" action={() => revoke(id)}>
                Revoke
              </ActionButton>
            </div>
          ))
        }
      </Awaited>
    </Dialog>
  );
}
