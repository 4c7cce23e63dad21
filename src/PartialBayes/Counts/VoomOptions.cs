namespace PartialBayes;

/// <summary>The steps of <see cref="Voom"/>. The defaults are those of the usual edgeR and limma script.</summary>
public sealed record VoomOptions
{
    /// <summary>Whether rows with too few counts are left out.</summary>
    public bool Filter { get; init; } = true;

    /// <summary>Whether library sizes are scaled by TMM. By default they are, unless they are given.</summary>
    public bool? Normalize { get; init; }

    /// <summary>Whether values are weighted by the mean-variance trend. Otherwise every weight is 1.</summary>
    public bool Weigh { get; init; } = true;

    /// <summary>
    /// The share of the rows that smooths each point of the trend. The default is limma 3.66's, which falls from 1
    /// toward 0.3 as more rows are kept. Earlier versions of limma took 0.5.
    /// </summary>
    public double? Span { get; init; }

    /// <summary>One for each sample, in the data's order. The default is the total of the rows that are kept.</summary>
    public IReadOnlyList<double>? LibrarySizes { get; init; }

    /// <summary>The rows' names, which tell features from summaries such as <c>__no_feature</c>.</summary>
    public IReadOnlyList<string>? RowNames { get; init; }
}
