const REFRESH_MS = 200;
const PATIENCE_MS = 3000;
const WARM_MARGIN = 10;

const byId = (id) => document.getElementById(id);
const nameOf = (value) => value.replace(/^ROBOT_(STATE|EPISODE_OUTCOME)_/, "").toLowerCase();
const sentence = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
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

// Each cell is [content, class]. Text is only ever added as text, so nothing from the server can become markup.
function fill(id, rows) {
  byId(id).replaceChildren(...rows.map((cells) => {
    const row = document.createElement("tr");
    for (const [content, className = ""] of cells) Object.assign(row.insertCell(), { className }).append(content);
    return row;
  }));
}

function gauge(joint) {
  return joint.low === undefined ? "" : Object.assign(document.createElement("meter"), { min: joint.low, max: joint.high, value: joint.angle });
}

function show(status) {
  const state = nameOf(status.state);
  const valve = status.joints.at(-1);
  showState(state, sentence(state));
  notice("detail", status.detail);
  byId("lease").textContent = status.leaseHolder || "free";
  byId("counts").textContent = `${status.steps} steps, ${status.overruns} overruns\n${status.busRetries} bus retries`;
  byId("valve").setAttribute("transform", `rotate(${(-(valve?.angle ?? 0) * 180) / Math.PI})`);
  byId("valve-angle").textContent = valve ? `${fixed(valve.angle, 2)} rad` : "no reading";
  fill("joints", status.joints.map((joint) => [
    [joint.name, "text"], [joint.servoId], [fixed(joint.angle, 2)], [gauge(joint), "text"], [fixed(joint.current * 1000, 0)],
    [joint.temperature, joint.temperature > status.temperatureLimit - WARM_MARGIN ? "hot" : ""], [fixed(joint.voltage, 1)], [joint.torqueOn ? "on" : "off", "text"],
  ]));
  fill("episodes", status.episodes.map((episode) => [
    [episode.number], [new Date(episode.startTime * 1000).toLocaleTimeString()], [episode.steps], [fixed(episode.rewardPlus, 1)], [fixed(episode.rewardMinus, 2)],
    [fixed(episode.valveAngle, 2)], [sentence(nameOf(episode.outcome)) + (episode.cause && `: ${episode.cause}`), `text ${nameOf(episode.outcome)}`],
  ]));
}

async function refresh() {
  try {
    show(await call("GET", "status", AbortSignal.timeout(PATIENCE_MS)));
  } catch {
    const needsToken = !byId("login").hidden;
    showState("lost", needsToken ? "Token needed" : "No connection");
    notice("detail", needsToken ? "" : "The server does not answer. These values are old, and the stop button may not work.");
  }
  setTimeout(refresh, REFRESH_MS);
}

byId("stop").addEventListener("click", async () => {
  notice("outcome", "Stopping. If this message stays, cut the servos' power.");
  try {
    const { torqueReleased } = await call("POST", "stop");
    notice("outcome", torqueReleased ? "" : "The stop is latched, but not every servo confirmed that its torque is off. Cut the servos' power.");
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
