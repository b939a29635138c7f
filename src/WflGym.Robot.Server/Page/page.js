const REFRESH_MS = 200;
const PATIENCE_MS = 3000;
const WARM_MARGIN = 10;
const HALF_TURN = "DClawTurn-v0";
const NO_ANSWER = "The server does not answer. These values are old, and the stop button may not work.";
const UNCONFIRMED = "The stop is latched, but not every servo confirmed its safe state. Cut the servos' power.";

const byId = (id) => document.getElementById(id);
const nameOf = (value) => value.replace(/^ROBOT_(STATE|EPISODE_OUTCOME)_/, "").toLowerCase();
const sentence = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

// Rounded first, so that a tiny negative value is not shown as -0.00.
const fixed = (value, digits) => (Number(value.toFixed(digits)) || 0).toFixed(digits);

async function call(method, path, signal) {
  const headers = { "X-WflGym-Page": "1", Authorization: `Bearer ${sessionStorage.getItem("token") ?? ""}` };
  const response = await fetch(path, { method, headers, signal });
  byId("login").hidden = response.status !== 401;
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function notice(id, text) {
  byId(id).hidden = !text;
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showState(name, label) {
  byId("state").className = name;
  if (byId("state").textContent !== label) byId("state").textContent = label;
  document.title = `${label} · WflGym robot`;
  document.querySelector("main").classList.toggle("stale", name === "lost");
}

// Text is only ever added as text, so nothing from the server can become markup.
function cell(content, className = "") {
  const element = Object.assign(document.createElement("td"), { className });
  element.append(content);
  return element;
}

function row(...cells) {
  const element = document.createElement("tr");
  element.append(...cells);
  return element;
}

function gauge(joint) {
  if (joint.low === undefined) return "";
  return Object.assign(document.createElement("meter"), { min: joint.low, max: joint.high, value: joint.angle });
}

function jointRow(joint, temperatureLimit) {
  const isHot = joint.temperature > temperatureLimit - WARM_MARGIN;
  return row(
    cell(joint.name, "text"),
    cell(joint.servoId),
    cell(fixed(joint.angle, 2)),
    cell(gauge(joint), "gauge"),
    cell(fixed(joint.current * 1000, 0)),
    cell(joint.temperature, isHot ? "hot" : ""),
    cell(fixed(joint.voltage, 1)),
    cell(joint.torqueOn ? "on" : "off"),
  );
}

function episodeRow(episode) {
  const outcome = nameOf(episode.outcome);
  const cause = episode.cause ? `: ${episode.cause}` : "";
  return row(
    cell(episode.number),
    cell(new Date(episode.startTime * 1000).toLocaleTimeString()),
    cell(episode.steps),
    cell(fixed(episode.rewardPlus, 1)),
    cell(fixed(episode.rewardMinus, 2)),
    cell(fixed(episode.valveAngle, 2), "of-valve"),
    cell(sentence(outcome) + cause, `outcome ${outcome}`),
  );
}

// With no reading there is no dial, since any angle that it showed would be made up.
function showValve(valve) {
  byId("dial").toggleAttribute("hidden", !valve);
  byId("valve-angle").textContent = valve ? `${fixed(valve.angle, 2)} rad` : "No reading";
  if (valve) turn("valve", valve.angle);
}

function turn(id, angle) {
  byId(id).setAttribute("transform", `rotate(${(-angle * 180) / Math.PI})`);
}

// The paper's half turn has a range for its goal, and ROBEL's tasks an angle.
function showTask(episode) {
  const hasAim = episode?.valveGoal !== undefined;
  notice("task", episode ? `Latest task: ${episode.environmentId}` : "");
  byId("half-turn").toggleAttribute("hidden", episode?.environmentId !== HALF_TURN);
  byId("aim").toggleAttribute("hidden", !hasAim);
  if (hasAim) turn("aim", episode.valveGoal);
}

function showJoints(joints, temperatureLimit) {
  byId("no-joints").hidden = joints.length > 0;
  byId("joint-table").hidden = joints.length === 0;
  byId("joints").replaceChildren(...joints.map((joint) => jointRow(joint, temperatureLimit)));
}

function show(status) {
  const state = nameOf(status.state);
  showState(state, sentence(state));
  notice("detail", status.detail);
  byId("name").textContent = status.name;
  byId("holds").hidden = !status.holds;
  byId("lease").textContent = status.leaseHolder || "free";
  byId("counts").textContent = `${status.steps} steps, ${status.overruns} overruns\n${status.busRetries} bus retries`;
  document.body.classList.toggle("without-valve", status.withoutValve);
  showValve(status.joints.find((joint) => joint.name === "valve"));
  showTask(status.episodes[0]);
  showJoints(status.joints, status.temperatureLimit);
  byId("episodes").replaceChildren(...status.episodes.map(episodeRow));
}

async function refresh() {
  try {
    show(await call("GET", "status", AbortSignal.timeout(PATIENCE_MS)));
  } catch {
    const needsToken = !byId("login").hidden;
    showState("lost", needsToken ? "Token needed" : "No connection");
    notice("detail", needsToken ? "" : NO_ANSWER);
  }
  setTimeout(refresh, REFRESH_MS);
}

byId("stop").addEventListener("click", async () => {
  notice("outcome", "Stopping. If this message stays, cut the servos' power.");
  try {
    const { torqueReleased, holding } = await call("POST", "stop");
    notice("outcome", torqueReleased || holding ? "" : UNCONFIRMED);
  } catch (error) {
    notice("outcome", `The stop did NOT reach the robot: cut the servos' power. (${error.message})`);
  }
});

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.trim());
  byId("token").value = "";
});

refresh();
