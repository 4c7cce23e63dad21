using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Models.Polya;

/// <summary>The Pólya models: one shape of noise from a Pólya tree, and a Dirichlet process on the variances.</summary>
internal sealed class PolyaSampler : Sampler
{
    /// <summary>Among many rows the tree's outer splits move slowly, so many short chains tell more than a few long ones.</summary>
    public const int DefaultChains = 8;

    // Up to this many values the scale's exact move is about as quick as its jumps, which then serve only to warm up.
    private const int MostExact = 4096;

    private const int FirstStageRows = 512, StageSweeps = 192, MostTraced = 256, Cycle = 16;

    private readonly LaneRows[] blocks;
    private readonly ProbeTails probes;
    private readonly LeafEvidence? exact;
    private readonly ProcessPrior prior;
    private readonly TreePrior treePrior;
    private readonly int rows, columns;
    private readonly long observed;
    private readonly double[] logVariances;

    // Tests raise mostExact, to hold the jumps against the exact move.
    public PolyaSampler(NoiseRow[] noise, Design design, ProcessPrior prior, TreePrior treePrior, int chains, Work work, int mostExact = MostExact)
    {
        (this.prior, this.treePrior, rows, columns) = (prior, treePrior, noise.Length, design.Columns);
        double ownBases = Math.Min(rows, (double)Lanes.Count * noise.Count(row => !ReferenceEquals(row.Pattern, design.Complete)));
        Limits.CheckMemory(4.0 * design.Samples * (rows * (2.0 + chains) + (ownBases + 2 * Lanes.Count) * columns));

        // Shuffled, so that the first blocks are a fair sample for the early stages of warm-up.
        NoiseRow[] shuffled = [.. noise];
        var random = new RandomStream(0, 0);
        for (int i = shuffled.Length - 1; i > 0; i--)
        {
            int other = random.Below(i + 1);
            (shuffled[i], shuffled[other]) = (shuffled[other], shuffled[i]);
        }

        Floats[] basis = LaneRows.CompleteBasis(design);
        blocks = work.Map((rows + Lanes.Count - 1) / Lanes.Count, block =>
            new LaneRows(shuffled.AsSpan(block * Lanes.Count, Math.Min(Lanes.Count, rows - block * Lanes.Count)), design, basis, treePrior.Symmetric));
        observed = blocks.Sum(block => (long)block.Observed);
        exact = observed <= mostExact ? new(treePrior, (int)observed) : null;
        (probes, logVariances) = (new(Probes.Choose(noise), design, treePrior.Symmetric), [.. shuffled.Take(FirstStageRows).Select(row => Math.Log(row.Variance)).Order()]);
    }

    // Sweeps are cheap where values are few, and needed there: the posterior is wide, and rare atoms decide the far tail.
    public override int FirstSweeps => observed switch { <= 25_000 => 4096, <= 50_000 => 2048, <= 100_000 => 1024, _ => 384 };

    // The shortest first round leaves more to make up, as paired designs need.
    public override int MostRounds => FirstSweeps < 1024 ? 4 : 2;

    public override double TargetError => TargetFor(rows, 0.025);

    public override string[] OtherTraces => ["clusters", "tree_scale"];

    private int PassesPerChain => Math.Clamp(400_000 / rows, 64, 256);

    // A large c, as few rows have, leaves the far tail to G0, which needs few draws.
    private int MostDraws => prior.LearnsBase ? 64 : PassesPerChain;

    public override IChain Start(int chain, int warmUp, RandomStream random, Work work)
    {
        var state = new PolyaChain(blocks, columns, prior, treePrior, random, work);
        int atoms = Math.Min(logVariances.Length, 2 + 2 * (chain % 4));
        for (int atom = 0; atom < atoms; atom++)
        {
            state.Process.Add(1.0 / atoms)[0] = logVariances[(int)((atom + random.Uniform()) * logVariances.Length / atoms)];
        }

        // The tree's scale moves fastest among few rows, so chains take the rows in by stages, from scales far apart.
        var stages = new List<int> { blocks.Length };
        while (stages[0] * Lanes.Count > 2 * FirstStageRows)
        {
            stages.Insert(0, Math.Max(stages[0] / 3, FirstStageRows / Lanes.Count));
        }

        for (int stage = 0; stage < stages.Count; stage++)
        {
            state.Activate(stages[stage]);
            if (stage == 0)
            {
                state.DropEmpty();
                state.DrawTree(Math.Exp((chain % 2 == 0 ? 0.3 : -0.7) * random.Uniform()), evidence: null);
                state.Process.DrawRest();
            }

            bool last = stage == stages.Count - 1;
            int sweeps = Math.Min(warmUp, Math.Max(StageSweeps * (stage == 0 ? 2 : 1), last ? warmUp / 4 : 0));
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                Advance(state, sweep, last && 2 * sweep >= sweeps ? exact : null);
                work.Advance(last ? warmUp * (sweep + 1L) / sweeps - (long)warmUp * sweep / sweeps : 0);
            }
        }

        return new Chain(this, state, work);
    }

    public override NoiseModel Combine(ChainRecord[] records)
    {
        Draw[] draws = [.. records.SelectMany(record => record.Draws)];
        return new PolyaPosterior(draws, records.Length * MonteCarloError.BatchesPerChain, treePrior, records.Length * PassesPerChain);
    }

    // A jump comes first in its cycle, so that a draw at the end has had the most sweeps since.
    private static void Advance(PolyaChain state, int sweep, LeafEvidence? exact)
    {
        if (exact is null && sweep % Cycle == 0)
        {
            state.Jump();
        }

        state.Sweep(exact);
    }

    private sealed class Chain(PolyaSampler model, PolyaChain state, Work work) : IChain
    {
        public ChainRecord Sample(int sweeps)
        {
            var (traces, draws) = (new List<float[]>(), new List<Draw>());
            int traced = ChainRecord.Kept(sweeps / 8, MostTraced), kept = ChainRecord.Kept(traced, Math.Clamp(sweeps / Cycle, 24, model.MostDraws));
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                Advance(state, sweep, model.exact);
                if (ChainRecord.Keeps(sweep, sweeps, traced))
                {
                    Draw draw = state.Process.ToDraw(1) with { LeafLogWeights = state.Tree.LeafLogWeights };
                    if (ChainRecord.Keeps(traces.Count, traced, kept))
                    {
                        draws.Add(draw);
                    }

                    traces.Add([.. model.probes.Log10Tails(draw, state.Tree, work), state.Process.Occupied, (float)(state.Tree.Sd / TreePrior.BaseSd)]);
                }

                work.Advance(1);
            }

            return new(ChainRecord.Transpose(traces), [.. draws], []);
        }
    }
}
