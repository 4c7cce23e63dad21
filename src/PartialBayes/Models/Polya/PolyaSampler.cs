using PartialBayes.Inputs;
using PartialBayes.Rows;
using PartialBayes.Sampling;

namespace PartialBayes.Models.Polya;

/// <summary>The Pólya models: one shape of noise from a Pólya tree, and a Dirichlet process on the variances.</summary>
internal sealed class PolyaSampler : Sampler
{
    /// <summary>The tree's scale mixes slowly, so many short chains tell more than a few long ones.</summary>
    public const int DefaultChains = 8;

    private const int FirstStageRows = 512, StageSweeps = 200, MostTraced = 256;

    private readonly LaneRows[] blocks;
    private readonly ProbeTails probes;
    private readonly ProcessPrior prior;
    private readonly TreePrior treePrior;
    private readonly int rows, columns;
    private readonly double[] logVariances;

    public PolyaSampler(NoiseRow[] noise, Design design, ProcessPrior prior, TreePrior treePrior, int chains, Work work)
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
        (probes, logVariances) = (new(Probes.Choose(noise), design, treePrior.Symmetric), [.. shuffled.Take(FirstStageRows).Select(row => Math.Log(row.Variance)).Order()]);
    }

    // Sweeps are cheap where rows are few, and needed there: the posterior is wide.
    public override int FirstSweeps => rows > 8000 ? 384 : rows > 3000 ? 512 : 1024;

    // Among many rows, longer chains do little to close the gaps between them.
    public override int MostRounds => rows > 3000 ? 2 : 3;

    public override double TargetError => Normal.NormalSampler.TargetFor(rows, 0.025);

    public override string[] OtherTraces => ["clusters", "tree_scale"];

    public override IChain Start(int chain, int warmUp, RandomStream random, Work work)
    {
        var state = new PolyaChain(blocks, columns, prior, treePrior, random, work);
        int atoms = Math.Min(logVariances.Length, 2 + 2 * (chain % 4));
        for (int atom = 0; atom < atoms; atom++)
        {
            state.Process.Add(1.0 / atoms)[0] = logVariances[(int)((atom + random.Uniform()) * logVariances.Length / atoms)];
        }

        // The tree's scale moves fastest among few rows, so chains take the rows in by stages. They start at
        // scales far apart, and arrive as far apart as the smaller samples leave them.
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
                state.MoveTree((chain % 2 == 0 ? 0.3 : -0.3) * random.Uniform(), forced: true);
                state.Process.DrawRest();
            }

            bool last = stage == stages.Count - 1;
            for (int sweep = 0; sweep < (last ? warmUp : Math.Min(warmUp, StageSweeps) * (stage == 0 ? 2 : 1)); sweep++)
            {
                state.Sweep();
                work.Advance(last ? 1 : 0);
            }
        }

        return new Chain(this, state, work);
    }

    public override NoiseModel Combine(ChainRecord[] records)
    {
        Draw[] draws = [.. records.SelectMany(record => record.Draws)];
        return new PolyaPosterior(draws, records.Length * MonteCarloError.BatchesPerChain, treePrior, records.Length * Math.Clamp(250_000 / rows, 64, 256));
    }

    private sealed class Chain(PolyaSampler model, PolyaChain state, Work work) : IChain
    {
        public ChainRecord Sample(int sweeps)
        {
            var (traces, draws) = (new List<float[]>(), new List<Draw>());
            int traced = ChainRecord.Kept(sweeps / 8, MostTraced), kept = ChainRecord.Kept(traced, model.rows > 3000 ? 32 : 64);
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                state.Sweep();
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
