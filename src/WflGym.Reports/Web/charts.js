// Gives each figure its legend and its plot, and keeps them fitted to the window and the colour scheme.
"use strict";

const RANK_HEIGHT = 58;
const RANK_MARGINS = 38;

function legendOf(allSeries, hidden, redraw) {
  const buttons = allSeries.map((series) => {
    const button = element("button", "", swatchOf(series), series.name);
    button.setAttribute("aria-pressed", !hidden.has(series));
    button.onclick = () => {
      if (!hidden.delete(series)) hidden.add(series);
      button.setAttribute("aria-pressed", !hidden.has(series));
      redraw();
    };
    return button;
  });
  return element("div", "legend", ...buttons);
}

function mount(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const plot = element("div", "plot");
  const hidden = new Set();
  let instance = null;

  function draw() {
    const shown = chart.series?.filter((series) => !hidden.has(series));
    const isZoomable = figure.matches(".wide, .large");
    const options = shown ? episodeOptions(chart, shown, isZoomable) : rankingOptions(chart, plot.clientWidth);
    instance ??= echarts.init(plot);
    instance.resize();
    instance.setOption({ animation: false, ...options }, { notMerge: true });
  }

  if (chart.kind === "ranking") {
    plot.style.height = `${chart.rows.length * RANK_HEIGHT + RANK_MARGINS}px`;
  } else {
    figure.append(legendOf(chart.series, hidden, draw));
  }

  plot.setAttribute("role", "img");
  plot.setAttribute("aria-label", figure.querySelector("figcaption").textContent);
  figure.append(plot);

  // It is also called once at the start, when every figure has its size.
  new ResizeObserver(draw).observe(plot);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}

document.querySelectorAll("figure.chart").forEach(mount);
