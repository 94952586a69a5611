/** Light and dark. The style sheet owns the colours; the canvases read them from it. */
import { computed, effect, signal } from "@preact/signals";

const STORED = "haulplan.theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const systemIsDark = signal(system.matches);
const chosen = signal(localStorage.getItem(STORED));
const applied = signal("");
system.addEventListener("change", () => (systemIsDark.value = system.matches));

export const isDark = computed(() => (chosen.value ? chosen.value === "dark" : systemIsDark.value));

effect(() => {
  applied.value = document.documentElement.dataset.theme = isDark.value ? "dark" : "light";
});

export function toggleTheme(): void {
  chosen.value = isDark.value ? "light" : "dark";
  localStorage.setItem(STORED, chosen.value);
}

const COLOURS = [
  "surface",
  "sunken",
  "line",
  "line-strong",
  "ink",
  "muted",
  "selected",
  "accent",
  "accent-soft",
  "accent-ink",
  "on-accent",
  "deadhead",
  "danger",
  "warning",
  "good",
  "good-soft",
  "rest",
  "water",
  "land",
  "border",
] as const;
export type Palette = Record<(typeof COLOURS)[number], string> & { theme: string };

const fontsLoaded = signal(0);
document.fonts.addEventListener("loadingdone", () => (fontsLoaded.value += 1));

/** A new object when the theme changes or a font arrives, which makes every canvas repaint. */
export const palette = computed(() => {
  void fontsLoaded.value;
  const theme = applied.value;
  const style = getComputedStyle(document.documentElement);
  const colours = COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  return { ...Object.fromEntries(colours), theme } as Palette;
});
