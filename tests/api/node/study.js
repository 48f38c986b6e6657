// Drives a whole study with the .proto files alone: node study.js PROTOS OPTIMIZER ECONOMICS DECK OUT
import fs from "node:fs";
import path from "node:path";
import { randomUUID } from "node:crypto";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [protos, optimizerAddress, economicsAddress, deck, out] = process.argv.slice(2);
const definition = protoLoader.loadSync(["fieldplan/v1/optimizer.proto", "fieldplan/v1/economics.proto"], {
  includeDirs: [protos],
  enums: String,
  longs: Number,
  arrays: true,
});
const { Optimizer, Economics } = grpc.loadPackageDefinition(definition).fieldplan.v1;
const connect = (Service, address) =>
  new Service(address, grpc.credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
const optimizer = connect(Optimizer, optimizerAddress);
const economics = connect(Economics, economicsAddress);
const call = (client, method, request) => promisify(client[method]).call(client, request);

const { modelSha256 } = await new Promise((resolve, reject) => {
  const upload = optimizer.uploadModel((error, answer) => (error ? reject(error) : resolve(answer)));
  const bytes = fs.readFileSync(deck);
  for (let start = 0; start < bytes.length; start += 2 ** 20) {
    upload.write({ path: path.basename(deck), data: bytes.subarray(start, start + 2 ** 20) });
  }
  upload.end();
});

const terms = { currency: "USD", prices: { oilPerM3: { value: 400 } } };
const spec = {
  name: "from-node",
  problem: {
    model: { sha256: modelSha256, deck: path.basename(deck) },
    wells: [{ name: "P1", region: { i: { first: 1, last: 2 }, j: { first: 1, last: 3 } } }],
  },
  terms,
  search: { budget: 3, seed: 1 },
};

const mistake = await call(optimizer, "createStudy", {
  spec: { ...spec, search: { budget: 3, algorithm: "guesswork" } },
  validateOnly: true,
}).catch((error) => ({ code: grpc.status[error.code], message: error.details }));

let study = await call(optimizer, "createStudy", { spec, requestId: randomUUID() });
const objectives = [];
for await (const news of optimizer.watchStudy({ studyId: study.id })) {
  objectives.push(...news.trials.map((trial) => trial.objective));
  study = news.study;
}

const bestTrial = { studyId: study.id, trialId: study.best.id };
const best = await call(optimizer, "getTrial", bestTrial);
const appraisal = await call(economics, "appraise", { terms, case: { plan: best.plan, outcomes: best.outcomes } });

fs.mkdirSync(out);
for await (const piece of optimizer.exportTrial(bestTrial)) {
  const file = path.join(out, piece.path);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.appendFileSync(file, piece.data ?? "");
}

console.log(JSON.stringify({ state: study.state, objectives, npv: appraisal.npv, wells: best.plan.wells, mistake }));
optimizer.close();
economics.close();
