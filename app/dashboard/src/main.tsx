import { computed } from "@preact/signals";
import { render } from "preact";
import { useEffect } from "preact/hooks";
import { Admin } from "./admin/Admin";
import { Dialogs } from "./dialogs/Dialogs";
import { acceptDroppedFiles } from "./importing/DropZone";
import { Inspector } from "./inspector/Inspector";
import { Banners } from "./panels/Banners";
import { Header } from "./panels/Header";
import { Sidebar } from "./panels/Sidebar";
import { SignIn } from "./panels/SignIn";
import { Stage } from "./panels/Stage";
import { TopLine } from "./panels/TopLine";
import { Welcome } from "./panels/Welcome";
import { PastLoads } from "./results/PastLoads";
import { Results } from "./results/Results";
import { onShortcut } from "./shortcuts";
import { board, EMPTY_BOARD } from "./state/fleet";
import { stayLive } from "./state/live";
import { followProofs } from "./state/proof";
import { canManage, me, resumeSession } from "./state/session";
import { area, keepPlaceInAddress } from "./state/view";
import { Working } from "./ui/controls";
import { Toasts } from "./ui/Toasts";
import { Tooltip } from "./ui/Tooltip";

const fleet = computed(() => {
  const { drivers, loads } = board.value;
  return board.value === EMPTY_BOARD ? "unknown" : drivers.size + loads.size === 0 ? "empty" : "working";
});

function Content() {
  if (fleet.value === "unknown")
    return (
      <main class="centred">
        <Working>Opening the board…</Working>
      </main>
    );
  if (area.value === "admin" && canManage.value) return <Admin />;
  if (area.value === "past") return <PastLoads />;
  if (area.value === "results") return <Results />;
  if (fleet.value === "empty") return <Welcome />;
  return (
    <>
      <TopLine />
      <main class="workspace">
        <Sidebar />
        <Stage />
        <Inspector />
      </main>
    </>
  );
}

function Dashboard() {
  useEffect(() => {
    keepPlaceInAddress();
    acceptDroppedFiles();
    addEventListener("keydown", onShortcut);
    followProofs();
    void stayLive();
  }, []);
  return (
    <div class="shell">
      <Header />
      <Banners />
      <Content />
      <Dialogs />
      <Toasts />
      <Tooltip />
    </div>
  );
}

function App() {
  return me.value ? <Dashboard /> : <SignIn />;
}

void resumeSession().then(() => render(<App />, document.body));
