using System.Numerics.Tensors;
using PartialBayes.Rows;

namespace PartialBayes.SharedNoise.Residuals;

/// <summary>
/// The factors as a row sees them through its own weights and missing values. Weights scale only the private noise,
/// so the row's weighted noise has covariance I + ρ B Φ B′, with B the directions times its relative root weights.
/// Π is the inverse of that on the row's residual space. One instance serves one thread.
/// </summary>
internal sealed class PatternView
{
    private readonly SampleFrame frame;
    private readonly Factors factors;
    private readonly double[] basis, roots, scratch;

    // B's residual part, its coordinates in the row's basis, and A, the inner products of the former.
    private readonly double[][] residualParts, coordinates, overlaps;

    // I + ρ √Φ A √Φ for each kind, factored when first needed.
    private readonly Cholesky[] systems;
    private readonly double[] logDeterminants;

    // Whether A is the identity, as for most rows of most data.
    private bool isTypical;

    public PatternView(SampleFrame frame, Factors factors)
    {
        this.frame = frame;
        this.factors = factors;
        basis = new double[frame.Design.Matrix.Length];
        roots = Array.ConvertAll(factors.Strengths, Math.Sqrt);
        scratch = new double[factors.Count];
        Relative = new double[frame.Samples];
        residualParts = Matrices.Zeros(factors.Count, frame.Samples);
        coordinates = Matrices.Zeros(factors.Count, frame.Design.Columns);
        overlaps = Matrices.Zeros(factors.Count, factors.Count);
        systems = Array.ConvertAll(Factors.Sharing, _ => new Cholesky(factors.Count));
        logDeterminants = new double[systems.Length];
    }

    /// <summary>The row's median root weight, over the frame's.</summary>
    public double Level { get; private set; }

    /// <summary>Each sample's root weight over the frame's and over the level; 0 where it is missing.</summary>
    public double[] Relative { get; }

    public void Load(Pattern pattern)
    {
        Level = frame.Relate(pattern, Relative);
        isTypical = true;
        for (int j = 0; j < Relative.Length; j++)
        {
            isTypical &= Relative[j] == 1 || frame.Typical.RootWeights[j] == 0;
        }

        frame.Design.FillBasis(pattern, basis);
        for (int l = 0; l < factors.Count; l++)
        {
            TensorPrimitives.Multiply(factors.Directions[l], Relative, residualParts[l]);
            Residualize(residualParts[l], coordinates[l]);
            for (int m = 0; m <= l; m++)
            {
                overlaps[l][m] = overlaps[m][l] = Spans.Dot(residualParts[l], residualParts[m]);
            }
        }

        Array.Fill(logDeterminants, double.NaN);
    }

    /// <summary>Moves what the design explains of weighted values into their coordinates in the row's basis.</summary>
    public void Residualize(Span<double> values, Span<double> explained) =>
        GramSchmidt.Residualize(values, basis, explained);

    /// <summary>B′e for residuals e.</summary>
    public void Score(ReadOnlySpan<double> residuals, Span<double> scores) =>
        Matrices.Multiply(residualParts, residuals, scores);

    /// <summary>How much of each factor enters an estimate with these loadings on the row's basis.</summary>
    public void Leak(ReadOnlySpan<double> loadings, Span<double> leaks) =>
        Matrices.Multiply(coordinates, loadings, leaks);

    /// <summary>Turns scores B′e into B′Πe, and returns e′e − e′Πe, the squares that the factors explain.</summary>
    public double Whiten(int kind, ReadOnlySpan<double> scores, Span<double> whitened)
    {
        double rho = Factors.Sharing[kind];
        if (isTypical)
        {
            double explained = 0;
            for (int l = 0; l < scores.Length; l++)
            {
                whitened[l] = scores[l] / (1 + rho * factors.Strengths[l]);
                explained += scores[l] * (scores[l] - whitened[l]);
            }

            return explained;
        }

        // By Woodbury's identity, through the posterior mean of the factors.
        Prepare(kind);
        TensorPrimitives.Multiply(scores, roots, scratch);
        systems[kind].Solve(scratch);
        for (int l = 0; l < scratch.Length; l++)
        {
            scratch[l] *= rho * roots[l];
        }

        Matrices.Multiply(overlaps, scratch, whitened);
        TensorPrimitives.Subtract(scores, whitened, whitened);
        return Spans.Dot(scores, scratch);
    }

    /// <summary>B′ΠB v.</summary>
    public void Inform(int kind, ReadOnlySpan<double> values, Span<double> result)
    {
        Span<double> scores = stackalloc double[factors.Count];
        Matrices.Multiply(overlaps, values, scores);
        Whiten(kind, scores, result);
    }

    /// <summary>Of the covariance of the row's residuals.</summary>
    public double LogDeterminant(int kind)
    {
        Prepare(kind);
        return logDeterminants[kind];
    }

    private void Prepare(int kind)
    {
        if (!double.IsNaN(logDeterminants[kind]))
        {
            return;
        }

        Cholesky system = systems[kind];
        system.SetIdentity();
        for (int l = 0; l < roots.Length; l++)
        {
            TensorPrimitives.Multiply(overlaps[l], roots, scratch);
            system.AddToRow(l, Factors.Sharing[kind] * roots[l], scratch);
        }

        system.Factor();
        logDeterminants[kind] = system.LogDeterminant();
    }
}
