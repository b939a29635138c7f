namespace WflGym.Cli.Gym;

/// <summary>What a Python process prints. The user's part goes to standard error, which keeps --json clean.</summary>
internal sealed class PythonOutput(StreamReader reader)
{
    private const string ErrorPrefix = "error: ";

    /// <summary>The last error line, held back so that the tool can report it as its own.</summary>
    public string? Error { get; private set; }

    public static void ShowLine(string line) => Show(line + "\n");

    /// <summary>Shows lines until one ends in <paramref name="announcement"/>, and returns whether one did.</summary>
    public async Task<bool> ShowUntilAsync(string announcement, CancellationToken cancellationToken)
    {
        while (await ReadLineAsync(cancellationToken) is { } line)
        {
            if (line.EndsWith(announcement, StringComparison.Ordinal))
            {
                ShowError();
                Show(line.AsSpan()[..^announcement.Length]);
                return true;
            }

            ShowLine(line);
        }

        return false;
    }

    /// <summary>Shows the rest as it comes, so that a progress bar or an unfinished line is not kept waiting.</summary>
    public async Task ShowRestAsync()
    {
        var buffer = new char[4096];
        while (await reader.ReadAsync(buffer) is > 0 and var length)
        {
            Show(buffer.AsSpan(0, length));
        }
    }

    /// <summary>The next line that is no error; null at the end.</summary>
    public async Task<string?> ReadLineAsync(CancellationToken cancellationToken)
    {
        string? line = await reader.ReadLineAsync(cancellationToken);
        while (line is not null && line.StartsWith(ErrorPrefix, StringComparison.Ordinal))
        {
            ShowError();
            Error = line[ErrorPrefix.Length..];
            line = await reader.ReadLineAsync(cancellationToken);
        }

        return line;
    }

    /// <summary>Lets go of <see cref="Error"/>, which has turned out to be something that the user printed.</summary>
    public void ShowError()
    {
        if (Error is not null)
        {
            ShowLine(ErrorPrefix + Error);
            Error = null;
        }
    }

    private static void Show(ReadOnlySpan<char> text)
    {
        try
        {
            Console.Error.Write(text);
        }
        catch (IOException)
        {
            // Reading must go on after the terminal has closed, or a full pipe would stall the environment.
        }
    }
}
