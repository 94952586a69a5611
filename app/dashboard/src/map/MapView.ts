/** The map's canvas: its camera, its pointer and keys, and a cached picture that makes moving it cheap. */
import { computed, signal, untracked } from "@preact/signals";
import type { Selection } from "../board/types";
import { plural } from "../format";
import { board, focus, isEstimated, shown, standings } from "../state/fleet";
import { palette } from "../state/theme";
import { isSelected, selection } from "../state/view";
import { CanvasView, type Pen, penFor } from "../ui/canvas";
import { showTip } from "../ui/Tooltip";
import { basemap, loadBasemap, paintBasemap, tilesLoaded } from "./basemap";
import { alongArc, Camera, type Point } from "./geometry";
import { type Layout, layOut } from "./layout";
import { type Drawn, paintFocus, paintNetwork, placesOf } from "./paint";
import { Scene } from "./scene";

/** While the camera moves the old picture is stretched; it is drawn again after this long a pause. */
const SETTLE_MS = 140;
const MARGIN = 30;

export const mapNote = signal("");
/** As one text, so that the picture is drawn again only when it differs. */
const estimatedNames = computed(() =>
  [...standings.value.values()].flatMap(({ estimated, truck }) => (estimated ? truck : [])).join(),
);

interface Hit {
  lines: string[];
  targets: Selection[];
}

function distanceToSegment([x, y]: Point, [x1, y1]: Point, [x2, y2]: Point): number {
  const share = ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1);
  const along = Math.min(1, Math.max(0, share));
  return Math.hypot(x - x1 - along * (x2 - x1), y - y1 - along * (y2 - y1));
}

export class MapView extends CanvasView {
  private camera = new Camera();
  /** Until the user moves it, the camera keeps the whole fleet in view. */
  private moved = false;
  private layout: Layout | null = null;
  private scene: Scene = new Scene({ drivers: [], loads: [] }, { geographic: true, points: new Map() });
  private readonly picture = document.createElement("canvas");
  private pictureCamera: Camera | null = null;
  private drawn: Drawn = { lanes: [], lanesInView: 0, sites: [] };
  private settling = 0;
  private drag: { last: Point; travelled: number } | null = null;

  constructor(canvas: HTMLCanvasElement, frame: HTMLElement) {
    super(canvas, frame);
    loadBasemap();
    this.watch(() => {
      this.layout = layOut(board.value, this.layout);
      this.scene = new Scene(shown.value, this.layout);
      this.pictureCamera = null;
      if (!this.moved) untracked(() => this.frameWork());
    });
    this.watch(() => {
      void [palette.value, basemap.value, estimatedNames.value];
      this.pictureCamera = null;
    });
    this.watch(() => tilesLoaded.value > 0 && this.redrawSoon());
    this.watch(() => {
      void selection.value;
      this.pictureCamera = null;
      untracked(() => this.frameWork());
    });
    this.listen();
  }

  zoom(factor: number, about?: Point): void {
    this.moveTo(this.camera.zoomed(factor, about));
  }

  showAll(): void {
    this.moved = false;
    this.frameWork();
    this.repaint();
  }

  /** Brings the selection into view, or the whole fleet; a camera that the user placed moves only if it must. */
  private frameWork(): void {
    if (this.width === 0) return;
    const { layout, points } = this.scene;
    const chosen = focus.value
      ? placesOf(focus.value).flatMap(({ id }) => [layout.points.get(id)].filter((point) => point != null))
      : [];
    if (this.moved && chosen.every((point) => this.camera.sees(point, 10))) return;
    const fleet = this.camera.fitted(points.values(), MARGIN);
    const close = this.camera.fitted(chosen, 1.6 * MARGIN);
    this.camera = chosen.length === 0 ? fleet : close.zoomed(Math.min(1, (3 * fleet.scale) / close.scale));
    this.pictureCamera = null;
  }

  private moveTo(camera: Camera): void {
    this.camera = camera;
    this.moved = true;
    this.redrawSoon();
    this.repaint();
  }

  private redrawSoon(): void {
    clearTimeout(this.settling);
    this.settling = setTimeout(() => {
      this.pictureCamera = null;
      if (!this.closing.signal.aborted) this.repaint();
    }, SETTLE_MS);
  }

  protected resized(): void {
    this.camera = this.camera.sized(this.width, this.height);
    this.pictureCamera = null;
    if (!this.moved) this.frameWork();
  }

  private drawPicture(): Camera {
    const { camera, scene } = this;
    const pen = penFor(this.picture, this.width, this.height);
    if (scene.layout.geographic) paintBasemap(pen, camera, palette.value);
    else {
      pen.fillStyle = palette.value.land;
      pen.fillRect(0, 0, this.width, this.height);
    }
    this.drawn = paintNetwork(pen, camera, scene, palette.value, focus.value != null);
    const { lanes, lanesInView } = this.drawn;
    const unplaced = board.value.places.size - scene.layout.points.size;
    mapNote.value = [
      !scene.layout.geographic && "A diagram: these locations have no coordinates",
      unplaced > 0 && `${plural(unplaced, "location")} without coordinates not shown`,
      lanes.length < lanesInView &&
        `The busiest ${lanes.length} of ${plural(lanesInView, "lane")}: zoom in or filter for more`,
    ]
      .filter(Boolean)
      .join(" · ");
    return camera;
  }

  protected paint(pen: Pen): void {
    const drawnWith = (this.pictureCamera ??= this.drawPicture());
    const stretch = this.camera.scale / drawnWith.scale;
    const [left, top] = this.camera.toScreen(drawnWith.toWorld([0, 0]));
    pen.fillStyle = this.scene.layout.geographic ? palette.value.water : palette.value.land;
    pen.fillRect(0, 0, this.width, this.height);
    pen.drawImage(this.picture, left, top, drawnWith.width * stretch, drawnWith.height * stretch);
    if (focus.value) paintFocus(pen, this.camera, this.scene.layout, focus.value, palette.value);
  }

  private hit(pointer: Point): Hit | null {
    const away = (point: Point): number => {
      const [x, y] = this.camera.toScreen(point);
      return Math.hypot(x - pointer[0], y - pointer[1]);
    };
    const near = this.drawn.sites.filter((site) => away(site.point) < (site.uncovered ? 14 : 8));
    const site = near.sort((a, b) => away(a.point) - away(b.point))[0];
    if (site) {
      const uncovered = site.loads.filter((load) => load.unassigned?.outcome === "uncovered");
      const estimated = site.trucks.filter(isEstimated).length;
      const loads = uncovered.length || site.trucks.length ? uncovered : site.loads;
      return {
        lines: [
          site.place.name + (site.places > 1 ? ` and ${site.places - 1} nearby` : ""),
          `${plural(
            site.trucks.reduce((sum, driver) => sum + driver.count, 0),
            "truck",
          )} · ${plural(site.loads.length, "load")} out`,
          ...(estimated ? [`${estimated} placed by estimate, with no check call`] : []),
          ...(site.uncovered ? [`${site.uncovered} uncovered`] : []),
        ],
        targets: [
          ...loads.map(({ id }) => ({ kind: "load", id }) as const),
          ...site.trucks.map(({ id }) => ({ kind: "driver", id }) as const),
        ],
      };
    }
    const lane = this.drawn.lanes.find(({ from, to }) => {
      const [start, end] = [this.camera.toScreen(from.point), this.camera.toScreen(to.point)];
      if (distanceToSegment(pointer, start, end) > 4 + 0.07 * Math.hypot(end[0] - start[0], end[1] - start[1]))
        return false;
      return [0, 1, 2, 3, 4, 5].some(
        (piece) =>
          distanceToSegment(pointer, alongArc(start, end, piece / 6), alongArc(start, end, (piece + 1) / 6)) < 3,
      );
    });
    if (!lane) return null;
    const drivers = [...new Set(lane.drivers)];
    return {
      lines: [
        `${lane.from.place.name} → ${lane.to.place.name}`,
        plural(lane.drivers.length, lane.loaded ? "loaded leg" : "empty leg"),
        drivers
          .slice(0, 3)
          .map((driver) => driver.name)
          .join(", ") + (drivers.length > 3 ? ", …" : ""),
      ],
      targets: drivers.map(({ id }) => ({ kind: "driver", id })),
    };
  }

  private listen(): void {
    const { canvas } = this;
    this.on(canvas, "pointerdown", (event) => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      this.drag = { last: this.pointAt(event), travelled: 0 };
    });
    this.on(canvas, "pointermove", (event) => {
      const pointer = this.pointAt(event);
      const hit = this.drag ? null : this.hit(pointer);
      showTip(event, hit && (hit.targets.length > 1 ? [...hit.lines, "Click again for the next"] : hit.lines));
      canvas.style.cursor = this.drag ? "grabbing" : hit ? "pointer" : "grab";
      if (!this.drag) return;
      const [right, down] = [pointer[0] - this.drag.last[0], pointer[1] - this.drag.last[1]];
      this.drag = { last: pointer, travelled: this.drag.travelled + Math.hypot(right, down) };
      if (this.drag.travelled > 4) this.moveTo(this.camera.panned(right, down));
    });
    this.on(canvas, "pointerup", (event) => {
      const clicked = this.drag && this.drag.travelled <= 4;
      this.drag = null;
      if (!clicked) return;
      const targets = this.hit(this.pointAt(event))?.targets ?? [];
      // What was clicked stays under the pointer, so that another click reaches the next truck there.
      const { camera } = this;
      selection.value = targets[(targets.findIndex(isSelected) + 1) % targets.length] ?? null;
      if (targets.length > 1) this.moveTo(camera);
    });
    this.on(canvas, "pointercancel", () => (this.drag = null));
    this.on(canvas, "pointerleave", (event) => showTip(event, null));
    this.on(canvas, "wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.pointAt(event));
    });
    const pan = (right: number, down: number) => () => this.moveTo(this.camera.panned(right, down));
    this.onKeys(canvas, {
      ArrowLeft: pan(80, 0),
      ArrowRight: pan(-80, 0),
      ArrowUp: pan(0, 80),
      ArrowDown: pan(0, -80),
    });
  }
}
