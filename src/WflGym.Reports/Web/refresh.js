// A page from a file may not fetch, so it reloads itself, but never under a reader's hands.
"use strict";

const STALE_AFTER = 10 * 60 * 1000;
const IDLE_AFTER = 15 * 1000;

const badge = document.getElementById("status");
const loadedAt = Date.now();
let touchedAt = 0;

function isBeingRead() {
  const isChanged = document.querySelector('details[open], [aria-pressed="false"]') !== null;
  return isChanged || !getSelection().isCollapsed || Date.now() - touchedAt < IDLE_AFTER;
}

function showAge(isPaused) {
  const age = Math.max(0, Date.now() - Number(badge.dataset.written));
  const minutes = Math.floor(age / 60_000);
  const ago = minutes > 1 ? `${minutes} min ago` : `${Math.floor(age / 1000)} s ago`;
  const isStale = !isPaused && age > STALE_AFTER;
  badge.classList.toggle("stale", isStale);
  if (isStale) {
    badge.textContent = `Last written ${ago}: an episode is long, or training was killed`;
  } else {
    badge.textContent = `Training, as of ${ago}${isPaused ? "; paused while you read" : ""}`;
  }
}

function tick() {
  const isPaused = isBeingRead();
  if (badge.dataset.written) showAge(isPaused);
  if (!isPaused && !document.hidden && Date.now() - loadedAt >= Number(badge.dataset.every)) {
    clearInterval(ticker);
    location.reload();
  }
}

for (const kind of ["pointermove", "pointerdown"]) {
  addEventListener(kind, (event) => {
    if (event.target.closest?.(".chart")) touchedAt = Date.now();
  });
}

const ticker = setInterval(tick, 1000);
tick();
