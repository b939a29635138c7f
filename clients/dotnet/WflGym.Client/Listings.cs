namespace WflGym.Client;

internal static class Listings
{
    /// <summary>A server may offer one of the two services alone; the other then lists nothing.</summary>
    public static async Task<IReadOnlyList<T>> OrNoneAsync<T>(this ValueTask<IReadOnlyList<T>> listing)
    {
        try
        {
            return await listing.ConfigureAwait(false);
        }
        catch (WflGymException error) when (error.Reason == ErrorReason.Unsupported)
        {
            return [];
        }
    }
}
