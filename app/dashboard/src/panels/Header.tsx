import {
  BookOpen,
  Calculator,
  CircleUserRound,
  Clock,
  Download,
  History,
  Keyboard,
  LogOut,
  type LucideIcon,
  Moon,
  Plus,
  Search,
  Sparkles,
  Sun,
  Upload,
  UserRoundPlus,
} from "lucide-preact";
import { download } from "../api/client";
import { ROLES } from "../board/words";
import { FleetHistoryDialog } from "../inspector/History";
import { findPastLoads } from "../results/PastLoads";
import { openDialog, showDialog } from "../state/dialog";
import { board, shown, status } from "../state/fleet";
import { canDispatch, canManage, me, signOut } from "../state/session";
import { isDark, toggleTheme } from "../state/theme";
import { type Area, area, AREAS, filter, select, setFilter, tab } from "../state/view";
import { ActionButton } from "../ui/ActionButton";
import { IconButton, Spinner } from "../ui/controls";
import { Menu } from "../ui/Menu";

const EXPORTS = {
  "plan.xlsx": "Excel workbook",
  "plan.csv": "Stops as CSV",
  "plan.geojson": "GeoJSON",
  "trip-sheets.html": "Trip sheets, to print",
};

export function Brand() {
  return (
    <span class="brand">
      <img src="assets/icon.svg" width={26} height={26} alt="" /> haulplan
    </span>
  );
}

function search(text: string): void {
  area.value = "board";
  setFilter({ text });
  if (text && tab.value !== "drivers")
    tab.value = shown.value.loads.length || !shown.value.drivers.length ? "loads" : "drivers";
}

/** Enter chooses what the text names exactly, or else the first match. With none, it looks among the past loads. */
function chooseMatch(): void {
  const typed = filter.value.text.trim().toLowerCase();
  const { loads, drivers } = shown.value;
  const load = loads.find(({ id }) => id.toLowerCase() === typed);
  const driver = drivers.find(({ id, name }) => id.toLowerCase() === typed || name.toLowerCase().includes(typed));
  if (load) select("load", load.id);
  else if (driver) select("driver", driver.id);
  else if (loads[0]) select("load", loads[0].id);
  else if (typed) findPastLoads({ search: filter.value.text });
}

function SearchBox() {
  return (
    <div class="search" role="search">
      <Search size={14} />
      <input
        id="search"
        type="search"
        aria-label="Search"
        placeholder="Load, PO, customer, driver"
        autocomplete="off"
        value={filter.value.text}
        onInput={(event) => search(event.currentTarget.value)}
        onKeyDown={(event) => event.key === "Enter" && chooseMatch()}
      />
      {!filter.value.text && <kbd>/</kbd>}
    </div>
  );
}

/** A narrow window shows only its icon. */
function Opener({
  kind,
  icon: Icon,
  label,
}: {
  kind: "add" | "add-driver" | "quote" | "import";
  icon: LucideIcon;
  label: string;
}) {
  return (
    <button class="quiet" title={label} onClick={() => openDialog({ kind })}>
      <Icon size={15} />
      <span class={kind === "add" || kind === "import" ? "optional" : "optional first"}>{label}</span>
    </button>
  );
}

function Areas() {
  const allowed = (Object.keys(AREAS) as Area[]).filter((name) => name !== "admin" || canManage.value);
  return (
    <nav class="areas" aria-label="Areas">
      {allowed.map((name) => (
        <button class="quiet" aria-current={area.value === name} onClick={() => (area.value = name)}>
          {AREAS[name]}
        </button>
      ))}
    </nav>
  );
}

export function Header() {
  const planned = board.value.plan != null;
  const optimizing = status.value?.optimization_id != null;
  return (
    <header class="header">
      <h1>
        <Brand />
      </h1>
      <span class="fleet-name clip">{me.value?.fleet}</span>
      <Areas />
      <SearchBox />
      {canDispatch.value && <Opener kind="add" icon={Plus} label="Add load" />}
      {canDispatch.value && <Opener kind="add-driver" icon={UserRoundPlus} label="Add driver" />}
      {planned && <Opener kind="quote" icon={Calculator} label="Quote" />}
      {canDispatch.value && <Opener kind="import" icon={Upload} label="Import" />}
      {planned && (
        <Menu
          label="Export"
          face={
            <>
              <Download size={15} />
              <span class="optional first">Export</span>
            </>
          }
        >
          {Object.entries(EXPORTS).map(([file, label]) => (
            <ActionButton look="quiet" action={() => download(`exports/${file}`, file)}>
              {label}
            </ActionButton>
          ))}
        </Menu>
      )}
      {(optimizing || (canDispatch.value && planned)) && (
        <button class="primary" onClick={() => openDialog({ kind: "optimize" })}>
          {optimizing ? (
            <>
              <Spinner /> Optimizing…
            </>
          ) : (
            <>
              <Sparkles size={14} /> Optimize
            </>
          )}
        </button>
      )}
      <span class="divider" />
      <IconButton
        icon={isDark.value ? Sun : Moon}
        label={isDark.value ? "Switch to light" : "Switch to dark"}
        onClick={toggleTheme}
      />
      <Menu label="Account" face={<CircleUserRound size={18} />}>
        <p>
          Key “{me.value?.key}”, {me.value && ROLES[me.value.role].toLowerCase()}
        </p>
        {canManage.value && (
          <button class="quiet" onClick={() => openDialog({ kind: "clock" })}>
            <Clock size={15} /> Set the fleet's clock
          </button>
        )}
        <button class="quiet" onClick={() => showDialog(<FleetHistoryDialog />)}>
          <History size={15} /> The fleet's history
        </button>
        <button class="quiet" onClick={() => openDialog({ kind: "help" })}>
          <Keyboard size={15} /> Keyboard shortcuts
        </button>
        <button class="quiet" onClick={() => open("docs", "_blank", "noopener")}>
          <BookOpen size={15} /> API reference
        </button>
        <button class="quiet" onClick={signOut}>
          <LogOut size={15} /> Sign out
        </button>
      </Menu>
    </header>
  );
}
