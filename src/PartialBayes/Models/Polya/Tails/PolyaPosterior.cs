using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Models.Polya;

/// <summary>Draws of G and the tree.</summary>
/// <param name="draws">Batch after batch.</param>
/// <param name="batches">Their number.</param>
/// <param name="treePrior">The kind of tree.</param>
/// <param name="passes">About how many lattices each row's tail areas are averaged over.</param>
internal sealed class PolyaPosterior(Draw[] draws, int batches, TreePrior treePrior, int passes)
    : NoiseModel(draws, batches)
{
    // The most that a saved fit may ask for.
    private const int MostPasses = 1 << 16;

    public Tree[] Trees { get; } = Array.ConvertAll(draws, draw => new Tree(treePrior, draw.LeafLogWeights));

    /// <summary>Whole turns through a cell's parts in every batch.</summary>
    public int PassesPerBatch => Math.Max(1, Math.Max(passes, Draws.Length) / Batches / Lattice.Parts) * Lattice.Parts;

    /// <summary>It keys the test's own random numbers, so that they follow the fit's seed.</summary>
    public ulong Seed => (ulong)BitConverter.DoubleToInt64Bits((float)Trees[0].Sd);

    public static NoiseFormat Format { get; } = new(3, Read);

    public override ILearnedShape Shape => new LearnedShape(Trees, Seed);

    protected override NoiseFormat SavedAs => Format;

    public static PolyaPosterior Read(Reader reader, Draw[] draws, int batches)
    {
        static bool IsWhole(Draw draw) =>
            draw is { LeafLogWeights.Length: TreePrior.Leaves, Weights.Length: > 0, Base.Length: 1 };

        Reader.Check(batches > 0 && Array.TrueForAll(draws, IsWhole));
        TreePrior treePrior = reader.Flag() ? TreePrior.Folded : TreePrior.MedianZero;
        return new(draws, batches, treePrior, reader.Integer(1, MostPasses));
    }

    public override void Visit(
        IReadOnlyList<RowQuery> rows, Design design, double alpha, Work work, Action<int, NullDistribution> visit)
    {
        // Rows that need lattices of like length share a vector.
        Floats[] basis = LaneRows.CompleteBasis(design);
        var lattices = rows.Select((row, index) => (Index: index, Lattice: Lattice.For(row, Draws[^1], alpha)));
        foreach (var group in lattices.GroupBy(item => (item.Lattice.Row.Noise.Df == 0, item.Lattice.Row.Rank)))
        {
            foreach (var chunk in group.OrderBy(item => item.Lattice.OpenCell).Chunk(Lanes.Count))
            {
                var walk = new LatticeWalk(this, [.. chunk.Select(item => item.Lattice)], design, basis);
                LatticeTail tail = walk.Run(work);
                for (int lane = 0; lane < chunk.Length; lane++)
                {
                    visit(chunk[lane].Index, tail.Select(lane));
                }
            }
        }
    }

    protected override void WriteFields(Writer writer)
    {
        writer.Flag(treePrior.Symmetric);
        writer.Integer(passes);
    }
}
