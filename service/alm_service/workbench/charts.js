// One look for every chart. Plotly loads apart from the page, so the first figures need not wait.

import { element } from "./dom.js";

const INK = "#445160";
const CONFIG = { displayModeBar: false, typesetMath: false, showTips: false };

const plotly = new Promise((resolve, reject) => {
  const script = element("script", { src: new URL("plotly.min.js", import.meta.url) });
  script.addEventListener("load", () => resolve(window.Plotly));
  script.addEventListener("error", () => reject(new Error("The chart library did not load.")));
  document.head.append(script);
});

/** Plotly reads some HTML in labels, links included, so every label passes through this. */
const asText = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

const axis = ({ title, ...more }) => ({
  title: { text: asText(title), standoff: 10, font: { size: 12 } },
  automargin: true,
  exponentformat: "B",
  minexponent: 5,
  separatethousands: true,
  hoverformat: ",.4~r",
  fixedrange: true,
  gridcolor: "#e9edf1",
  zerolinecolor: "#98a3af",
  ...more,
});

function layoutOf({ x_title, y_title, categories, horizontal, stacked, y_range, guide, traces }) {
  const cut = (name) => asText(name.length > 26 ? `${name.slice(0, 25)}…` : name);
  const named = categories && { tickvals: [...categories.keys()], ticktext: categories.map(cut) };
  const positions = {
    showgrid: false,
    zeroline: false,
    ticks: "outside",
    tickcolor: "#c9d1d9",
    ...named,
  };
  const values = {
    title: y_title,
    nticks: 7,
    ticklabelstandoff: 4,
    autorangeoptions: { include: y_range ?? [] },
  };
  const rule = { type: "line", xref: "paper", x0: 0, x1: 1, y0: guide, y1: guide };
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    margin: { t: 8, r: 12, b: 44, l: 56 },
    hovermode: traces.some(({ mark }) => mark === "point")
      ? "closest"
      : `${horizontal ? "y" : "x"} unified`,
    hoverlabel: { bgcolor: "#fff", bordercolor: "#c9d1d9", font: { color: INK }, namelength: -1 },
    showlegend: false,
    dragmode: false,
    barmode: stacked ? "relative" : "group",
    bargap: 0.2,
    xaxis: axis(horizontal ? values : { title: x_title, ...positions }),
    yaxis: axis(horizontal ? { title: "", ...positions, autorange: "reversed" } : values),
    shapes: guide === undefined ? [] : [{ ...rule, line: { width: 1.5, dash: "dot", color: INK } }],
  };
}

/** Plotly's traces for one of the report's. A band is two: its lower edge, and a fill down to it. */
function tracesOf({ name, mark, colour, x, y, lower }, { horizontal }) {
  const base = {
    name: asText(name),
    x,
    y,
    marker: { color: colour },
    line: { color: colour, width: 2.5 },
  };
  if (mark === "bar")
    return { ...base, type: "bar", ...(horizontal && { orientation: "h", x: y, y: x }) };
  if (mark === "point" || x.length === 1)
    return {
      ...base,
      mode: "markers",
      marker: { color: colour, size: 13, line: { color: "#fff", width: 1.5 } },
    };
  if (mark !== "band")
    return {
      ...base,
      mode: "lines",
      line: { ...base.line, dash: mark === "dashed" ? "dash" : "solid" },
    };
  const edge = { ...base, mode: "lines", line: { color: colour, width: 0 } };
  return [
    { ...edge, name: `${base.name}, from`, y: lower },
    { ...edge, name: `${base.name}, to`, fill: "tonexty", fillcolor: colour },
  ];
}

function legendItem({ name, colour, mark }) {
  const swatch = element("span", { class: `swatch ${mark}` });
  swatch.style.color = colour;
  return element("li", {}, swatch, name);
}

const legend = (entries) =>
  element("ul", { class: "legend", "aria-hidden": "true" }, ...entries.map(legendItem));

const resizing = new ResizeObserver(async (entries) => {
  const Plotly = await plotly;
  for (const { target, contentRect } of entries) {
    const { width, height } = contentRect;
    if (width && Math.abs(width - target.layout.width) >= 1)
      Plotly.relayout(target, { width, height });
  }
});

// Paper is narrower than the screen, and there is no time to draw again, so each chart is scaled.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg"))
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) svg.removeAttribute("viewBox");
});

/** A figure, and the function that draws it once it is on the page. */
function figureOf(chart) {
  const plot = element("div", { class: "plot", role: "img", "aria-label": chart.title });
  const node = element("figure", {}, element("figcaption", {}, chart.title), plot);
  if (chart.traces.length > 1) node.append(legend(chart.traces));
  node.draw = (Plotly) => {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    const traces = chart.traces.flatMap((trace) => tracesOf(trace, chart));
    Plotly.newPlot(plot, traces, { ...layoutOf(chart), ...size }, CONFIG);
    resizing.observe(plot);
  };
  return node;
}

/** Replaces what `container` holds with the report's `charts`, and whatever stands `beside` them. */
export async function showCharts(container, charts, beside, signal) {
  const figures = charts.map(figureOf);
  const Plotly = figures.length ? await plotly : null;
  signal.throwIfAborted();
  for (const plot of container.querySelectorAll(".plot")) {
    resizing.unobserve(plot);
    window.Plotly.purge(plot);
  }
  container.replaceChildren(...figures, ...beside);
  for (const figure of figures) figure.draw(Plotly);
}
