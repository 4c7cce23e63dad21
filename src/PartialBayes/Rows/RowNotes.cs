using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>A column of the rows' annotation. One of its two arrays is empty.</summary>
internal sealed record NoteColumn(string Name, double[] Numbers, string[] Texts);

/// <summary>What a saved fit keeps for its sheet of results. No test reads it.</summary>
/// <param name="Columns">The rows' annotation.</param>
/// <param name="Filtered">1 for each row that a filter left out before the fit. Empty without a filter.</param>
internal sealed record RowNotes(NoteColumn[] Columns, byte[] Filtered)
{
    public static RowNotes None { get; } = new([], []);

    public static RowNotes Read(Reader reader, int rows)
    {
        NoteColumn ReadColumn()
        {
            string[] name = reader.Texts();
            Reader.Check(name.Length == 1);
            return new(name[0], reader.Array<double>(), reader.Texts());
        }

        var notes = new RowNotes(reader.List(ReadColumn), reader.Array<byte>());
        Reader.Check(notes.Fits(rows));
        return notes;
    }

    public bool Fits(int rows) => (Filtered.Length == 0 || Filtered.Length == rows)
        && Columns.All(one => one.Numbers.Length + one.Texts.Length == rows && (one.Numbers is [] || one.Texts is []));

    public void Write(Writer writer)
    {
        writer.List(Columns, column =>
        {
            writer.Texts([column.Name]);
            writer.Array(column.Numbers);
            writer.Texts(column.Texts);
        });
        writer.Array(Filtered);
    }
}
