using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Models.Polya;

/// <summary>Draws of G and the tree.</summary>
/// <param name="draws">Batch after batch.</param>
/// <param name="batches">Their number.</param>
/// <param name="treePrior">The kind of tree.</param>
/// <param name="passes">About how many lattices a small tail area is averaged over.</param>
internal sealed class PolyaPosterior(Draw[] draws, int batches, TreePrior treePrior, int passes)
    : NoiseModel(draws, batches)
{
    // The most that a saved fit may ask for.
    private const int MostPasses = 1 << 16;

    // Made when first needed. Two threads may make the same one, and either serves.
    private readonly GapDensity?[] gaps = new GapDensity?[draws.Length];

    public Tree[] Trees { get; } = Array.ConvertAll(draws, draw => new Tree(treePrior, draw.LeafLogWeights));

    /// <summary>It keys the test's own random numbers, so that they follow the fit's seed.</summary>
    public ulong Seed => (ulong)BitConverter.DoubleToInt64Bits((float)Trees[0].Sd);

    public static NoiseFormat Format { get; } = new(3, Read);

    public override ILearnedShape Shape => new LearnedShape(Trees, Seed);

    protected override NoiseFormat SavedAs => Format;

    private int TurnsPerBatch => Math.Max(1, Math.Max(passes, Draws.Length) / Batches / Lattice.Parts);

    private WalkLength FullLength => new(Batches, TurnsPerBatch * Lattice.Parts, Draws.Length);

    public static PolyaPosterior Read(Reader reader, Draw[] draws, int batches)
    {
        static bool IsWhole(Draw draw) =>
            draw is { LeafLogWeights.Length: TreePrior.Leaves, Weights.Length: > 0, Base.Length: 1 };

        Reader.Check(batches > 0 && Array.TrueForAll(draws, IsWhole));
        TreePrior treePrior = reader.Flag() ? TreePrior.Folded : TreePrior.MedianZero;
        return new(draws, batches, treePrior, reader.Integer(1, MostPasses));
    }

    public GapDensity GapsOf(int draw) => gaps[draw] ??= new(Trees[draw]);

    public override void Visit(
        IReadOnlyList<RowQuery> rows, Design design, double alpha, Work work, Action<int, NullDistribution> visit)
    {
        var space = new LatentSpace(design);
        Lattice LatticeOf(RowQuery row) =>
            Lattice.For(row, Draws[^1], alpha) with { SeesOnlyGaps = space.SeesOnlyGaps(row) };
        Lattice[] lattices = [.. rows.Select(LatticeOf)];
        WalkLength[] lengths = [.. Enumerable.Repeat(FullLength, rows.Count)];
        void Choose(int row, NullDistribution pilot)
        {
            bool walksLevels = space.Strata.Length > 0 && !lattices[row].SeesOnlyGaps;
            lengths[row] = FullLength.For(pilot.LogTail(rows[row].Size, []), walksLevels);
        }

        int[] all = [.. Enumerable.Range(0, rows.Count)];
        Lattice[] pilots = Array.ConvertAll(lattices, lattice => lattice.EndingAfter(lattice.Row.Size));
        Walk(all.Where(row => !double.IsNaN(rows[row].Size)), pilots, WalkLength.Pilot, space, work, Choose);
        foreach (var group in all.GroupBy(row => lengths[row]))
        {
            Walk(group, lattices, group.Key, space, work, visit);
        }
    }

    protected override void WriteFields(Writer writer)
    {
        writer.Flag(treePrior.Symmetric);
        writer.Integer(passes);
    }

    // Rows that need lattices of like length share a vector.
    private void Walk(
        IEnumerable<int> rows,
        Lattice[] lattices,
        WalkLength length,
        LatentSpace space,
        Work work,
        Action<int, NullDistribution> visit)
    {
        static (bool, int, bool) KindOf(Lattice lattice) =>
            (lattice.Row.Noise.Df == 0, lattice.Row.Rank, lattice.SeesOnlyGaps);

        LatticeTail? tail = null;
        foreach (var group in rows.GroupBy(row => KindOf(lattices[row])))
        {
            foreach (int[] chunk in group.OrderBy(row => lattices[row].OpenCell).Chunk(Lanes.Count))
            {
                var walk = new LatticeWalk(this, Array.ConvertAll(chunk, row => lattices[row]), space, length);
                tail = walk.Run(work, spent: tail);
                for (int lane = 0; lane < chunk.Length; lane++)
                {
                    visit(chunk[lane], tail.Select(lane));
                }
            }
        }
    }
}
