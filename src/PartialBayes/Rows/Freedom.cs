namespace PartialBayes.Rows;

/// <summary>What a design leaves to the residuals of a complete row.</summary>
internal static class Freedom
{
    public static int Df(Design design) => design.Complete.RootWeights.Count(root => root > 0) - design.Complete.Rank;

    /// <summary>1 − leverage for each observed sample, else 0.</summary>
    public static double[] BySample(Design design)
    {
        double[] freedom = new double[design.Samples];
        Fill(freedom, design.Complete.RootWeights, design.Basis(design.Complete));
        return freedom;
    }

    /// <summary>The same under any weights, given their orthonormal basis.</summary>
    public static void Fill(double[] freedom, double[] rootWeights, double[] basis)
    {
        for (int j = 0; j < freedom.Length; j++)
        {
            double left = rootWeights[j] > 0 ? 1 : 0;
            for (int at = j; at < basis.Length; at += freedom.Length)
            {
                left -= basis[at] * basis[at];
            }

            freedom[j] = left;
        }
    }
}
