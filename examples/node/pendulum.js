// One episode of Pendulum from Node.js, with nothing of WflGym's but its .proto files.
//   npm install --prefix examples/node && node examples/node/pendulum.js HOST:PORT
import { randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const includeDirs = [fileURLToPath(new URL("../../protos", import.meta.url))];
const definition = protoLoader.loadSync("wflgym/v1/environment.proto", { includeDirs, defaults: true });
const { EnvironmentService } = grpc.loadPackageDefinition(definition).wflgym.v1;
const endpoint = process.argv[2] ?? process.env.WFLGYM_ENDPOINT ?? "127.0.0.1:50051";
const client = new EnvironmentService(endpoint, grpc.credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
const headers = new grpc.Metadata();
if (process.env.WFLGYM_TOKEN) headers.set("authorization", `Bearer ${process.env.WFLGYM_TOKEN}`);

function attempt(method, request) {
  const deadline = Date.now() + 10_000;
  return new Promise((resolve, reject) => {
    client[method](request, headers, { deadline }, (error, reply) => (error ? reject(error) : resolve(reply)));
  });
}

// Sending the same request again is safe: the server runs each sequence number once.
async function call(method, request, retries = 3) {
  try {
    return await attempt(method, request);
  } catch (error) {
    const mayPass = [grpc.status.UNAVAILABLE, grpc.status.DEADLINE_EXCEEDED].includes(error.code);
    if (!mayPass || retries === 0) throw error;
    await new Promise((resolve) => setTimeout(resolve, 500));
    return call(method, request, retries - 1);
  }
}

const decode = ({ data }) => Array.from({ length: data.length / 4 }, (_, index) => data.readFloatLE(4 * index));

function encode(torque) {
  const data = Buffer.alloc(4);
  data.writeFloatLE(torque);
  return { dtype: "D_TYPE_FLOAT32", shape: [1, 1], data };
}

// Pump energy in until the pendulum is near the top, then balance it.
function policy([cos, sin, speed]) {
  const missingEnergy = 15 * (1 - cos) - (speed * speed) / 2;
  return cos > 0.85 ? -10 * sin - 2 * speed : missingEnergy * speed;
}

const session = await call("createSession", { environmentId: "Pendulum-v1", requestId: randomUUID() });
const { sessionId, keepAliveSeconds } = session;
const keepAlive = setInterval(() => call("keepSessionAlive", { sessionId }).catch(() => {}), 1000 * keepAliveSeconds);
try {
  const totals = { steps: 0, plus: 0, minus: 0 };
  let sequence = 0;
  let reply = await call("reset", { sessionId, sequence: ++sequence, seeds: [{ value: 0 }] });
  console.log(`start: ${decode(reply.observations[0]).map((value) => value.toFixed(4)).join(" ")}`);
  do {
    const torque = policy(decode(reply.observations[0]));
    reply = await call("step", { sessionId, sequence: ++sequence, actions: [encode(torque)] });
    totals.steps += 1;
    totals.plus += reply.rewardPlus[0];
    totals.minus += reply.rewardMinus[0];
  } while (!reply.terminated[0] && !reply.truncated[0]);
  console.log(`${totals.steps} steps, r+ ${totals.plus.toFixed(1)}, r- ${totals.minus.toFixed(1)}`);
} finally {
  clearInterval(keepAlive);
  await call("closeSession", { sessionId });
  client.close();
}
