namespace PartialBayes;

/// <summary>The results of a linear model fitted elsewhere. Give <see cref="StandardErrors"/> or <see cref="Sigma"/>.</summary>
/// <param name="estimates">Rows × coefficients.</param>
/// <param name="df">Residual degrees of freedom: one for each row, or one for all. They may be fractional, 0 or infinite.</param>
public sealed class SummaryStatistics(MatrixView estimates, MatrixView df)
{
    /// <summary>The estimates.</summary>
    public MatrixView Estimates { get; } = estimates;

    /// <summary>The residual degrees of freedom.</summary>
    public MatrixView Df { get; } = df;

    /// <summary>Each row's standard error of the first coefficient.</summary>
    public MatrixView? StandardErrors { get; init; }

    /// <summary>Each row's residual standard deviation.</summary>
    public MatrixView? Sigma { get; init; }

    /// <summary>Standard error / sigma: shaped like the estimates, or one row for all. The default is 1.</summary>
    public MatrixView? StdevUnscaled { get; init; }

    /// <summary>The covariance of the coefficients, of which only the correlation is used. The default is none.</summary>
    public MatrixView? Covariance { get; init; }

    /// <summary>Each row's mean value. It tells rounding noise from variance, and serves the model check.</summary>
    public MatrixView? Means { get; init; }

    /// <summary>The names of the coefficients.</summary>
    public IReadOnlyList<string>? CoefficientNames { get; init; }
}
