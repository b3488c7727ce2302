// Runs the jobs of one set-up on other machines, a parcel at a time, and returns their results in order.
import type { Workspace } from "../kernels/workspace.js";
import { type Assignment, type Pace, Wakeup } from "./assignment.js";
import { type Failure, fromFailure, type Opening } from "./task.js";

/** The results of a parcel's jobs, up to the first that failed. */
export interface Answer {
  results: unknown[];
  failure?: Failure;
  /** That the jobs took. */
  seconds: number;
}

/** The way to the workers for one set-up. */
export interface Channel {
  /** `receive` is called once, however often the parcel is delivered. */
  send(jobs: unknown[], receive: (answer: Answer) => void): void;
  /** Takes back the parcels that are unanswered. */
  withdraw(): void;
  close(): void;
}

export interface Remote {
  /** How many parcels the workers have been seen to hold at once. */
  readonly slots: number;
  /** Set once it is clear that no more answers will come. */
  readonly failure?: Error;
  open(opening: Opening, warn: (message: string) => void): Channel;
}

/** Short jobs travel together, in parcels of about this much work. */
const PARCEL_SECONDS = 0.2;
/** For each slot: parcels that are unanswered, and those that may wait besides for an earlier one. */
const [IN_FLIGHT, AHEAD] = [2, 16];
const POLL_MILLISECONDS = 250;

export class RemoteAssignment<Job, Result> implements Assignment<Job, Result> {
  private readonly ws: Workspace;
  private readonly remote: Remote;
  private readonly channel: Channel;
  private readonly mostJobs: number;
  pace?: Pace<Job>;

  constructor(ws: Workspace, remote: Remote, channel: Channel, sizesJobs = false) {
    this.ws = ws;
    this.remote = remote;
    this.channel = channel;
    this.mostJobs = sizesJobs ? 1 : 256;
  }

  async *map(jobs: Iterable<Job>): AsyncGenerator<Result> {
    const source = jobs[Symbol.iterator]();
    const parcels: { answer?: Answer }[] = [];
    const wakeup = new Wakeup();
    let [drawn, unanswered, upcoming] = [0, 0, source.next()];
    const fill = (): void => {
      const slots = this.remote.slots + 1;
      while (!upcoming.done && unanswered < IN_FLIGHT * slots && parcels.length < AHEAD * slots) {
        // Parcels grow as the list proves long, so that a short list still spreads over all workers.
        const size = Math.max(
          1,
          Math.min(PARCEL_SECONDS / (this.pace?.seconds ?? Infinity), drawn / (IN_FLIGHT * slots), this.mostJobs),
        );
        const contents: Job[] = [];
        for (; !upcoming.done && contents.length + 1 <= size; upcoming = source.next()) contents.push(upcoming.value);
        const parcel: (typeof parcels)[0] = {};
        parcels.push(parcel);
        drawn += contents.length;
        unanswered++;
        this.channel.send(contents, (answer) => {
          parcel.answer = answer;
          if (!answer.failure)
            this.pace = { job: contents[0], seconds: answer.seconds / contents.length, slots: this.remote.slots };
          unanswered--;
          wakeup.notify();
        });
      }
    };
    try {
      for (fill(); parcels.length > 0; fill()) {
        const { answer } = parcels[0];
        if (!answer && this.remote.failure) throw this.remote.failure;
        if (answer) {
          parcels.shift();
          yield* answer.results as Result[];
          if (answer.failure) throw fromFailure(answer.failure);
        } else await wakeup.wait(POLL_MILLISECONDS);
        await this.ws.pause();
      }
    } finally {
      this.channel.withdraw();
    }
  }

  close(): void {
    this.channel.close();
  }
}
