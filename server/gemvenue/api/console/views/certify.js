export const certify = () => [];
