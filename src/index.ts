export {
  check,
  invert,
  prepare,
  propagate,
  randomField,
  readMesh,
  readProblem,
  solve,
  solveWithPreviews,
} from "./calls.js";
export type { Description } from "./description.js";
export { ModelError } from "./equations/function/calls.js";
export { InputError } from "./errors.js";
export type { EvaluateOptions, Evaluation, Evaluations } from "./evaluation.js";
export type { ProblemFile } from "./formats/problem-file.js";
export type { TriangleFiles } from "./formats/triangle.js";
export type { Calibration, CalibrationRequest } from "./invert.js";
export type { Mesh } from "./mesh/mesh.js";
export type { Progress } from "./model/evaluator.js";
export { withFiles } from "./platform/memory-folders.js";
export type { CallOptions, Study } from "./prepare.js";
export type { PreviewOptions } from "./previews.js";
export type {
  AnyProblem,
  DiffusionProblem,
  ElasticityProblem,
  FlowProblem,
  InversionProblem,
  Problem,
} from "./problem-types.js";
export type { Propagation, PropagationRequest } from "./propagate.js";
export type { RandomField, RandomFieldRequest } from "./random-field.js";
export { type RemoteModel, type RemoteModelOptions, remoteModel } from "./remote-model.js";
export type { InversionResult } from "./result/posterior.js";
export type { Result } from "./result/result.js";
export { loadResult, saveResult } from "./result/store.js";
export type { OutputSummary, Summary } from "./result/summary.js";
export { evaluate, evaluateField, type Surrogate } from "./result/surrogate.js";
export type { RunOptions } from "./session.js";
export { toVtu } from "./vtu.js";
