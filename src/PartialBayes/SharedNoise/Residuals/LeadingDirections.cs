using PartialBayes.Rows;

namespace PartialBayes.SharedNoise.Residuals;

/// <summary>The part of the residual space in which factors are sought.</summary>
internal static class LeadingDirections
{
    // Each step of subspace iteration divides the error by a factor's eigenvalue. More would only sharpen weak ones.
    private const int Steps = 5;

    /// <summary>An orthonormal basis of the whole residual space, or else of where the residuals are largest.</summary>
    public static double[][] Of(RowSet rows, SampleFrame frame, Offsets offsets, int count, Work work)
    {
        // Any start in general position will do, so it does not depend on the fit's seed.
        double[][] directions = Matrices.Zeros(count, frame.Samples);
        Orthonormalize(directions, frame);
        void AddBlock(int block, double[] sums) => Add(rows.Blocks[block], frame, offsets, directions, sums);
        for (int step = 0; count < frame.Df && step < Steps; step++)
        {
            directions = [.. BlockSums.Of(rows, count * frame.Samples, work, AddBlock).Chunk(frame.Samples)];
            Orthonormalize(directions, frame);
        }

        return directions;
    }

    // Adds L′u u′ for each row, with u its residuals scaled to a mean square of 1.
    private static void Add(RowBlock block, SampleFrame frame, Offsets offsets, double[][] directions, double[] sums)
    {
        var view = new RowView(frame, offsets, Factors.None(frame));
        double[] scores = new double[directions.Length];
        foreach (var (pattern, members) in PatternGroups.Of(block, frame.Design))
        {
            view.Pattern.Load(pattern);
            foreach (int row in members.Where(row => RowView.Teaches(block, row)))
            {
                view.Load(block, row);
                Matrices.Multiply(directions, view.Residuals, scores);
                double squares = view.Whiten(Factors.TypicalKind, []);
                Matrices.AddOuter(sums, block.Rows[row].Df / squares, scores, view.Residuals);
            }
        }
    }

    // A vector that those before it span is replaced by an arbitrary one.
    private static void Orthonormalize(double[][] vectors, SampleFrame frame)
    {
        ulong drawn = 0;
        for (int l = 0; l < vectors.Length; l++)
        {
            while (!Normalize(vectors[l], vectors.AsSpan(0, l), frame))
            {
                for (int j = 0; j < frame.Samples; j++)
                {
                    double arbitrary = (long)RandomStream.Mix(++drawn) / (double)long.MaxValue;
                    vectors[l][j] = frame.Typical.RootWeights[j] > 0 ? arbitrary : 0;
                }
            }
        }
    }

    // Gram-Schmidt, run twice. Returns whether anything was left.
    private static bool Normalize(double[] vector, ReadOnlySpan<double[]> earlier, SampleFrame frame)
    {
        double before = Math.Sqrt(Spans.Dot(vector, vector));
        for (int pass = 0; pass < 2; pass++)
        {
            frame.Residualize(vector);
            GramSchmidt.Residualize(vector, earlier);
        }

        double after = Math.Sqrt(Spans.Dot(vector, vector));
        System.Numerics.Tensors.TensorPrimitives.Divide(vector, after, vector);
        return after > 1e-8 * before;
    }
}
