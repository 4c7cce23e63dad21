namespace PartialBayes.Support;

internal static class AtomicFile
{
    /// <summary>Writes beside the target and renames, so that a failure leaves the old file whole.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        // Random.Shared, since Guid and Path.GetRandomFileName may reach for a system library.
        string temporary = $"{path}.{Random.Shared.NextInt64():x}.part";
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, path, overwrite: true);
        }
        finally
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }
        }
    }
}
