using System.Numerics.Tensors;
using PartialBayes.Rows;

namespace PartialBayes.SharedNoise.Residuals;

/// <summary>Learns how common each kind of row is, and gives each row the S² of its whitened residuals.</summary>
internal static class Whitening
{
    // Steps of EM. The weights of neighbouring kinds go on trading slowly, which changes no result that matters.
    private const int Steps = 30;

    private static int Kinds => Factors.Sharing.Length;

    /// <summary>A row that was not measured has no whitened S².</summary>
    public static (double[] Variances, double[] KindWeights) Of(
        RowSet rows, SampleFrame frame, Offsets offsets, Factors factors, Work work)
    {
        KindTable TableOf(int block) => Weigh(rows.Blocks[block], frame, offsets, factors, work);
        KindTable[] tables = work.Map(rows.Blocks.Length, TableOf);
        double[] weights = [.. Factors.Sharing.Select(_ => 1.0 / Kinds)];
        void AddBlock(int block, double[] counts) => tables[block].Count(rows.Blocks[block], weights, counts);
        for (int step = 0; step < Steps; step++)
        {
            double[] counts = BlockSums.Of(rows, Kinds, work, AddBlock);

            // One more row of each kind, so that none is ruled out.
            double total = counts.Sum() + Kinds;
            weights = Array.ConvertAll(counts, count => (count + 1) / total);
        }

        double[] OfBlock(int block) => Whiten(rows.Blocks[block], tables[block], weights);
        return ([.. work.Map(rows.Blocks.Length, OfBlock).SelectMany(block => block)], weights);
    }

    /// <summary>Turns log likelihoods into likelihoods, of which the largest is 1.</summary>
    public static void Exponentiate(Span<double> logs)
    {
        double top = TensorPrimitives.Max<double>(logs);
        foreach (ref double value in logs)
        {
            value = Math.Exp(value - top);
        }
    }

    private static KindTable Weigh(RowBlock block, SampleFrame frame, Offsets offsets, Factors factors, Work work)
    {
        var table = new KindTable(new double[block.Rows.Length * Kinds], new double[block.Rows.Length * Kinds]);
        var view = new RowView(frame, offsets, factors);
        double[] whitened = new double[factors.Count];
        foreach (var (pattern, members) in PatternGroups.Of(block, frame.Design))
        {
            view.Pattern.Load(pattern);
            foreach (int row in members.Where(row => RowView.IsMeasured(block, row)))
            {
                view.Load(block, row);
                double df = block.Rows[row].Df;
                for (int kind = 0; kind < Kinds; kind++)
                {
                    double squares = view.Whiten(kind, whitened);
                    table.Likelihoods[row * Kinds + kind] = view.LogLikelihood(kind, df, squares);
                    table.Variances[row * Kinds + kind] = squares * factors.Volumes[kind] / df;
                }

                Exponentiate(table.Likelihoods.AsSpan(row * Kinds, Kinds));
            }

            work.Check();
        }

        return table;
    }

    private static double[] Whiten(RowBlock block, KindTable table, double[] weights)
    {
        double[] variances = TestTable.Missing(block.Rows.Length);
        double[] chances = new double[Kinds];
        for (int row = 0; row < variances.Length; row++)
        {
            if (RowView.IsMeasured(block, row))
            {
                TensorPrimitives.Multiply(table.Likelihoods.AsSpan(row * Kinds, Kinds), weights, chances);
                variances[row] = Spans.Dot(chances, table.Variances.AsSpan(row * Kinds)) / chances.Sum();
            }
        }

        return variances;
    }

    // Rows × kinds. A row without a residual variance has zeros.
    private sealed record KindTable(double[] Likelihoods, double[] Variances)
    {
        public void Count(RowBlock block, double[] weights, double[] counts)
        {
            for (int row = 0; row < block.Rows.Length; row++)
            {
                int start = row * Kinds;
                double total = block.Teaches(row) ? Spans.Dot(weights, Likelihoods.AsSpan(start)) : 0;
                for (int kind = 0; total > 0 && kind < Kinds; kind++)
                {
                    counts[kind] += weights[kind] * Likelihoods[start + kind] / total;
                }
            }
        }
    }
}
